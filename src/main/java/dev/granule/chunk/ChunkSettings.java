package dev.granule.chunk;

import dev.granule.commit.CommitBudget;
import dev.granule.os.VirtualMemory;

/// What a [ChunkManager] works with.
///
/// @param granuleBytes a power of two from the page size to the root chunk size
/// @param fixedRangeBytes a multiple of the root chunk size, or [#EXPANDABLE]
/// @param retainLimitBytes the most committed memory that free chunks keep after a release
public record ChunkSettings(
        VirtualMemory memory, CommitBudget budget, long granuleBytes, long fixedRangeBytes, long retainLimitBytes) {
    public static final long EXPANDABLE = 0;

    /// These settings with another retain limit.
    public ChunkSettings retaining(long limitBytes) {
        return new ChunkSettings(memory, budget, granuleBytes, fixedRangeBytes, limitBytes);
    }
}
