package dev.granule.arena.bump;

/// How large the chunks are that an arena takes as it fills.
///
/// Each new chunk is about four times the arena so far, up to `largestStepBytes`. Beyond that the steps follow the
/// arena's size. They are small while a spare chunk end would be a noticeable share of a small arena, and long enough
/// for huge pages later.
public record Growth(long firstStepBytes, long largestStepBytes) {
    /// A free run within a chunk must fit the size field of a packed block.
    static final long MAX_STEP_BYTES = 16L << 20;

    private static final int FACTOR = 4;
    private static final long LARGE_ARENA_BYTES = 4L << 20;
    private static final int SMALL_ARENA_DIVISOR = 32;
    private static final int LARGE_ARENA_DIVISOR = 4;

    /// With fewer, much of each chunk would be left over, and taking chunks would show in the time.
    private static final int BLOCKS_PER_CHUNK = 8;

    /// The preferred size of the next chunk, a power of two, for an arena whose chunks add up to `capacityBytes`.
    long stepBytes(long capacityBytes, long blockBytes) {
        long stepBytes =
                Math.max(smallStepBytes(capacityBytes), Math.min(BLOCKS_PER_CHUNK * blockBytes, capacityBytes));
        if (capacityBytes >= LARGE_ARENA_BYTES) {
            stepBytes = Math.max(stepBytes, capacityBytes / LARGE_ARENA_DIVISOR);
        }
        return Long.highestOneBit(Math.min(stepBytes, MAX_STEP_BYTES));
    }

    /// Like [#stepBytes], where addresses are scarce.
    long smallStepBytes(long capacityBytes) {
        long stepBytes = Math.max(
                Math.clamp(FACTOR * capacityBytes, firstStepBytes, largestStepBytes),
                capacityBytes / SMALL_ARENA_DIVISOR);
        return Long.highestOneBit(Math.min(stepBytes, LARGE_ARENA_BYTES));
    }
}
