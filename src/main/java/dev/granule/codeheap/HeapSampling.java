package dev.granule.codeheap;

import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;

/// A heap's side of the sampling protocol. Guarded by the heap's lock, but for `live`, which is thread-safe.
final class HeapSampling {
    static final long NOT_SAMPLED = -1;

    final LiveSamples live = new LiveSamples();

    private final SampleCountdown countdown = new SampleCountdown();
    private long distanceBytes;

    /// Whether a block of this size is sure not to be sampled.
    boolean isQuiet(long sizeBytes) {
        return sizeBytes <= distanceBytes && !countdown.isStale();
    }

    void countQuiet(long sizeBytes) {
        distanceBytes -= sizeBytes;
    }

    /// Counts a block, and returns the interval that it was sampled with, or [#NOT_SAMPLED].
    long count(long sizeBytes) {
        if (isQuiet(sizeBytes)) {
            countQuiet(sizeBytes);
            return NOT_SAMPLED;
        }
        boolean sampled = countdown.expire(sizeBytes, distanceBytes);
        distanceBytes = countdown.arm();
        return sampled ? countdown.intervalBytes() : NOT_SAMPLED;
    }
}
