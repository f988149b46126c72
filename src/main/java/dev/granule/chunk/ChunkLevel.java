package dev.granule.chunk;

/// The thirteen chunk sizes. Level 0 is a root chunk of 4 MiB; each further level halves it, down to 1 KiB at level 12.
public final class ChunkLevel {
    public static final int COUNT = 13;
    public static final long ROOT_BYTES = 4L << 20;
    public static final long SMALLEST_BYTES = ROOT_BYTES >> (COUNT - 1);

    private ChunkLevel() {}

    public static long sizeBytes(int level) {
        return ROOT_BYTES >> level;
    }

    /// The level of a chunk of exactly this size.
    public static int of(long chunkBytes) {
        return Long.numberOfTrailingZeros(ROOT_BYTES) - Long.numberOfTrailingZeros(chunkBytes);
    }

    /// The smallest chunk size that holds `sizeBytes`, which is at most [#ROOT_BYTES].
    public static long fittingBytes(long sizeBytes) {
        return Long.highestOneBit(Math.max(sizeBytes, SMALLEST_BYTES) - 1) << 1;
    }
}
