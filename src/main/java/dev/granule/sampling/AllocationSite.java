package dev.granule.sampling;

import dev.granule.sampling.format.Site;
import java.util.List;

/// What one call stack allocated from one owner. Immutable. The figures are estimates, exact at interval 0.
///
/// What is allocated and not live is dead: freed, evicted, or closed with its arena.
///
/// @param owner the name of the arena, space or heap, or `(other owners)` past the first 256 names
/// @param stack the allocating line first, without Granule's own frames; empty for the one site that stands for all
///     those that the profiler had no room for
/// @param truncated whether outer frames are missing from `stack`
/// @param allocatedBlocks the blocks allocated since the profiler started
/// @param allocatedBytes the bytes in those blocks
/// @param liveBlocks those of the blocks that were still allocated at the snapshot
/// @param liveBytes the bytes in the live blocks
public record AllocationSite(
        String owner,
        List<StackTraceElement> stack,
        boolean truncated,
        long allocatedBlocks,
        long allocatedBytes,
        long liveBlocks,
        long liveBytes) {
    /// Copies `stack`.
    public AllocationSite {
        stack = List.copyOf(stack);
    }

    static AllocationSite of(Site site) {
        return new AllocationSite(
                site.owner(),
                site.stack(),
                site.truncated(),
                site.allocatedBlocks(),
                site.allocatedBytes(),
                site.liveBlocks(),
                site.liveBytes());
    }
}
