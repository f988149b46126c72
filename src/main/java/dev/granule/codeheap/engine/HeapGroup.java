package dev.granule.codeheap.engine;

import dev.granule.codeheap.block.HeapMemory;
import dev.granule.os.SystemCallException;
import java.util.List;

/// Heaps that lie side by side in one reservation, which outlives them. Thread-safe.
public final class HeapGroup {
    /// In address order.
    public final List<BlockHeap> heaps;

    private final String name;
    private final HeapMemory memory;
    private boolean released;

    HeapGroup(String name, HeapMemory memory, List<BlockHeap> heaps) {
        this.name = name;
        this.memory = memory;
        this.heaps = List.copyOf(heaps);
    }

    /// Closes the heaps one by one, and unmaps them. It fails as [BlockHeap#close] does, and may then be repeated.
    public synchronized void close() {
        heaps.forEach(BlockHeap::close);
        try {
            if (!released) {
                memory.release(0);
                released = true;
            }
        } catch (SystemCallException failure) {
            throw BlockHeap.notReturned(name, failure);
        }
    }
}
