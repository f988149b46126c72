package dev.granule.codeheap.snapshot;

/// The rules for the size of an analysis granule.
public final class Granularity {
    public static final long DEFAULT_BYTES = 4096;

    private static final long MIN_GRANULES = 256;
    private static final long MAX_GRANULES = 512 * 1024;
    private static final long MAX_SEGMENTS_PER_GRANULE = 65_535;

    private Granularity() {}

    public static void requireValid(long requestedBytes) {
        if (requestedBytes < 0) {
            throw new IllegalArgumentException("granularity must not be negative: " + requestedBytes);
        }
    }

    /// The number of segments in a granule, for blocks that span `spanSegments`. A later rule overrides an earlier.
    static int segmentsPerGranule(long requestedBytes, long segmentBytes, long spanSegments) {
        requireValid(requestedBytes);
        long segments = Math.min(requestedBytes / segmentBytes, spanSegments / MIN_GRANULES);
        // Rounded up, or there would be more granules than allowed.
        segments = Math.max(segments, Math.ceilDiv(spanSegments, MAX_GRANULES));
        return (int) Math.clamp(segments, 1, MAX_SEGMENTS_PER_GRANULE);
    }
}
