package dev.granule.codeheap;

import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import org.agrona.collections.LongHashSet;
import org.jspecify.annotations.Nullable;

/// A heap's side of the sampling protocol. Guarded by the heap's lock, but for `live`.
///
/// `live` has a monitor, which the lock's holder must not wait for. So `sampled` tells a free when to step outside.
final class HeapSampling {
    static final long NOT_SAMPLED = -1;

    final LiveSamples live = new LiveSamples();

    private final SampleCountdown countdown = new SampleCountdown();
    private long distanceBytes;

    /// The used blocks that were sampled, by address; null while there is none.
    private @Nullable LongHashSet sampled;

    /// Whether a block of this size is sure not to be sampled.
    boolean isQuiet(long sizeBytes) {
        return sizeBytes <= distanceBytes && !countdown.isStale();
    }

    void countQuiet(long sizeBytes) {
        distanceBytes -= sizeBytes;
    }

    /// Counts a block, and returns the interval that it was sampled with, or [#NOT_SAMPLED].
    long count(long address, long sizeBytes) {
        if (isQuiet(sizeBytes)) {
            countQuiet(sizeBytes);
            return NOT_SAMPLED;
        }
        boolean isSampled = countdown.expire(sizeBytes, distanceBytes);
        distanceBytes = countdown.arm();
        if (!isSampled) {
            return NOT_SAMPLED;
        }
        if (sampled == null) {
            sampled = new LongHashSet();
        }
        sampled.add(address);
        return countdown.intervalBytes();
    }

    /// Whether the block was sampled. If so, `live` must be told before the address is handed out again.
    boolean forget(long address) {
        if (sampled == null || !sampled.remove(address)) {
            return false;
        }
        if (sampled.isEmpty()) {
            sampled = null;
        }
        return true;
    }
}
