package dev.granule.codecache;

import dev.granule.MemoryLimitException;
import dev.granule.codeheap.engine.BlockHeap;
import dev.granule.codeheap.engine.HeapFactory;
import dev.granule.codeheap.engine.HeapRequest;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/// Promoted code, which is neither moved nor evicted, on a [BlockHeap]. Guarded by the cache's lock, but for
/// [#allocate].
///
/// Each of `methods` is a block of the heap. A block that is not among them belongs to a promotion in progress.
final class OptimizedRegion {
    /// A cache line.
    private static final long SEGMENT_BYTES = 64;

    private final BlockHeap heap;
    private final TreeMap<Long, InstalledCode> methods = new TreeMap<>();
    private long usedBytes;

    OptimizedRegion(CodeMemory memory, String name) {
        long offsetBytes = memory.offset(memory.optimizedStart);
        heap = HeapFactory.heapIn(name, memory.mapping, offsetBytes, memory.optimizedBytes, SEGMENT_BYTES);
    }

    /// Gives the code its address, or returns false if there is no room. Call it without the cache's lock: the heap
    /// may run the sampler's callbacks.
    boolean allocate(InstalledCode code) {
        try {
            long writableAddress = 
                    new HeapRequest(heap, code.sizeBytes, MachineCode.ALIGNMENT_BYTES, code.label(), false).run();
            code.address = heap.executableAddress(writableAddress);
            return true;
        } catch (MemoryLimitException full) {
            return false;
        }
    }

    void add(InstalledCode code) {
        methods.put(code.address, code);
        usedBytes += code.sizeBytes;
    }

    Collection<InstalledCode> methods() {
        return methods.values();
    }

    @Nullable
    InstalledCode find(long address) {
        Map.Entry<Long, InstalledCode> below = methods.floorEntry(address);
        return below != null && below.getValue().contains(address) ? below.getValue() : null;
    }

    long usedBytes() {
        return usedBytes;
    }

    /// Needs no lock of the cache.
    long committedBytes() {
        try {
            return heap.totals().committedBytes();
        } catch (IllegalStateException closed) {
            return 0;
        }
    }

    /// Whether the heap has a block of the code's own, with room for all of it.
    boolean hasBlockFor(InstalledCode code) {
        return heap.find(code.address + code.sizeBytes - 1)
                .filter(block -> block.address() == code.address)
                .isPresent();
    }

    void verifyHeap() {
        heap.verify();
    }

    void close() {
        heap.close();
    }
}
