package dev.granule.chunk;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.Retention;
import dev.granule.os.VirtualMemory;

/// What a [ChunkManager] works with.
///
/// @param granuleBytes a power of two from the page size to the root chunk size
/// @param fixedRangeBytes a multiple of the root chunk size, or [#EXPANDABLE]
/// @param retention becomes the manager's own
public record ChunkSettings(
        VirtualMemory memory,
        CommitBudget budget,
        long granuleBytes,
        long fixedRangeBytes,
        Retention retention,
        boolean hugePages) {
    public static final long EXPANDABLE = 0;
}
