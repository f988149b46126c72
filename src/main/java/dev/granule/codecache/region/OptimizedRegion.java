package dev.granule.codecache.region;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codeheap.engine.BlockHeap;
import dev.granule.codeheap.engine.HeapFactory;
import dev.granule.codeheap.engine.HeapRequest;
import dev.granule.codeheap.snapshot.BlockLabel;
import java.util.Collection;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/// Promoted code, which never moves, on a [BlockHeap]. Guarded by the cache's lock, but for [#allocate] and [#free].
///
/// Each of `codes` is a block of the heap. A block that is not among them belongs to a promotion in progress.
/// `retired` has those of `codes` that were invalidated.
public final class OptimizedRegion {
    /// A cache line.
    private static final long SEGMENT_BYTES = 64;

    /// Each end is an offset in the mapping.
    public final CallSites calls = new CallSites();

    private final CodeMemory memory;
    private final BlockHeap heap;
    private final TreeMap<Long, InstalledCode> codes = new TreeMap<>();
    private final Set<InstalledCode> retired = new HashSet<>();
    private long usedBytes;

    OptimizedRegion(CodeMemory memory, String name) {
        this.memory = memory;
        long offsetBytes = memory.offset(memory.optimizedStart);
        heap = HeapFactory.heapIn(name, memory.mapping, offsetBytes, memory.optimizedBytes, SEGMENT_BYTES);
    }

    /// Gives the code its address, or returns false if there is no room. Call it without the cache's lock: the heap
    /// may run the sampler's callbacks.
    public boolean allocate(InstalledCode code) {
        BlockLabel label = label(code, BlockLabel.State.ACTIVE);
        try {
            long writableAddress =
                    new HeapRequest(heap, code.sizeBytes, MethodBody.ALIGNMENT_BYTES, label, false).run();
            code.address = heap.executableAddress(writableAddress);
            return true;
        } catch (MemoryLimitException full) {
            return false;
        }
    }

    public void add(InstalledCode code) {
        calls.reserve(code);
        codes.put(code.address, code);
        calls.add(code, memory.offset(code.address));
        usedBytes += code.sizeBytes;
    }

    /// Frees the block of code that was allocated, and is not among `codes`.
    public void free(InstalledCode code) {
        memory.wipe(code.address, code.sizeBytes);
        heap.free(memory.writableAddress(code.address), BlockHeap.ANY_SIZE);
    }

    void retire(InstalledCode code) {
        retired.add(code);
        heap.label(memory.writableAddress(code.address), BlockHeap.ANY_SIZE, label(code, BlockLabel.State.INACTIVE));
    }

    public Set<InstalledCode> retired() {
        return retired;
    }

    /// Frees retired code to which no stack and no call refers any more.
    public void reclaim(Collection<InstalledCode> unused) {
        if (unused.isEmpty()) {
            return;
        }
        for (InstalledCode code : unused) {
            retired.remove(code);
            codes.remove(code.address);
            usedBytes -= code.sizeBytes;
            free(code);
        }
        calls.table.truncate(0);
        codes.values().forEach(code -> calls.add(code, memory.offset(code.address)));
    }

    public Collection<InstalledCode> codes() {
        return codes.values();
    }

    @Nullable
    InstalledCode find(long address) {
        Map.Entry<Long, InstalledCode> below = codes.floorEntry(address);
        return below != null && below.getValue().contains(address) ? below.getValue() : null;
    }

    public long usedBytes() {
        return usedBytes;
    }

    long committedBytes() {
        return heap.totals().committedBytes();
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

    private static BlockLabel label(InstalledCode code, BlockLabel.State state) {
        return new BlockLabel(BlockLabel.Kind.TIER2_METHOD, code.name, "optimized", code.compilationId, state);
    }
}
