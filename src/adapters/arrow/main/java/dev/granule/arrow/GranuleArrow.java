package dev.granule.arrow;

import static java.util.Objects.requireNonNull;

import dev.granule.arena.ElasticHeap;
import org.apache.arrow.memory.AllocationListener;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.RootAllocator;

/// Makes Arrow allocators whose buffers are blocks of an [ElasticHeap], so that their memory goes back to the
/// operating system after a burst. All of it is thread-safe.
///
/// Buffers are aligned to 64 bytes and not zeroed. Arrow keeps its own accounts above the heap, so child allocators,
/// limits, transfers and leak reports work as ever. A request that the heap refuses throws Arrow's
/// `OutOfMemoryException`, whose cause is the `MemoryLimitException`.
///
/// The caller owns the heap, and **must close it only after the allocator**: Arrow reads and writes by raw address,
/// so a buffer that is used after its heap has closed can crash the JVM.
public final class GranuleArrow {
    private GranuleArrow() {}

    /// A root allocator with no limit but that of the heap's space. The caller closes it.
    public static RootAllocator newRootAllocator(ElasticHeap heap) {
        return newRootAllocator(heap, Long.MAX_VALUE);
    }

    /// A root allocator with a limit of Arrow's too, in bytes. The caller closes it.
    public static RootAllocator newRootAllocator(ElasticHeap heap, long limitBytes) {
        return newRootAllocator(heap, AllocationListener.NOOP, limitBytes);
    }

    /// The same with a listener. Arrow calls its `onFailedAllocation` for Arrow's limits only, not for the space's.
    public static RootAllocator newRootAllocator(ElasticHeap heap, AllocationListener listener, long limitBytes) {
        return new RootAllocator(RootAllocator.configBuilder()
                .allocationManagerFactory(newFactory(heap))
                .listener(listener)
                .maxAllocation(limitBytes)
                .build());
    }

    /// A factory for `RootAllocator.configBuilder()`, which any number of allocators may share.
    public static AllocationManager.Factory newFactory(ElasticHeap heap) {
        return new BlockFactory(requireNonNull(heap));
    }
}
