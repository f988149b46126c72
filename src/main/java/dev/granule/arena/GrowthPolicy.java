package dev.granule.arena;

import dev.granule.chunk.ChunkLevel;

/// How large the chunks are that an arena takes as it fills. Every policy serves requests of any size.
///
/// Each new chunk is about four times the arena so far, up to the policy's largest step. A very large arena goes on to
/// steps of 1/32 of its size, at most 4 MiB. Only the part of a chunk that fills is committed.
public enum GrowthPolicy {
    /// Steps of 1 KiB to 4 KiB, for great numbers of arenas that hold a few blocks each.
    MICRO(1 << 10, 4 << 10),

    /// Steps of 4 KiB to 16 KiB. This is the default, and the cheapest to open and close.
    STANDARD(4 << 10, 16 << 10),

    /// Steps of 256 KiB to 4 MiB, for arenas known to hold megabytes.
    LARGE(256 << 10, 4 << 20);

    private static final int GROWTH_FACTOR = 4;
    private static final int LARGE_ARENA_DIVISOR = 32;

    private final long firstStepBytes;
    private final long largestStepBytes;

    GrowthPolicy(long firstStepBytes, long largestStepBytes) {
        this.firstStepBytes = firstStepBytes;
        this.largestStepBytes = largestStepBytes;
    }

    /// The preferred size of the next chunk, for an arena whose chunks add up to `capacityBytes`.
    long stepBytes(long capacityBytes) {
        long stepBytes = Math.max(
                Math.clamp(GROWTH_FACTOR * capacityBytes, firstStepBytes, largestStepBytes),
                capacityBytes / LARGE_ARENA_DIVISOR);
        return Long.highestOneBit(Math.min(stepBytes, ChunkLevel.ROOT_BYTES));
    }
}
