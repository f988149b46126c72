package dev.granule.arena.bump;

import dev.granule.chunk.ChunkManager;
import dev.granule.commit.LimitGroup;
import java.util.concurrent.atomic.AtomicInteger;

/// What the arenas of one space and one growth policy have in common, so that each needs a single reference.
///
/// @param arenaCount the space's arenas that are open or ready
/// @param defaultAlignmentBytes for a block of that size or more, when less than a word's alignment is asked for
public record ArenaSupply(
        String spaceName,
        ChunkManager manager,
        LimitGroup.Share limit,
        Slabs slabs,
        Trimmer trimmer,
        AtomicInteger arenaCount,
        long defaultAlignmentBytes,
        Growth growth,
        boolean recyclesAllocators) {

    /// A fixed range can run out of addresses long before its memory is committed, so nothing is taken in advance.
    boolean addressesAreScarce() {
        return manager.hasFixedRange();
    }
}
