package dev.granule.sampling.hook;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/// What every allocator in the process samples by. A change publishes a new instance, so one comparison of references
/// tells a countdown that it is stale.
public final class SampleSettings {
    /// No sampling. Its interval is -1.
    public static final SampleSettings OFF = new SampleSettings(null, -1, null);

    private static volatile SampleSettings current = OFF;

    private final @Nullable SampleListener listener;
    private final long intervalBytes;
    private final @Nullable AtomicLong seeds;

    private SampleSettings(@Nullable SampleListener listener, long intervalBytes, @Nullable AtomicLong seeds) {
        this.listener = listener;
        this.intervalBytes = intervalBytes;
        this.seeds = seeds;
    }

    /// Settings that send a sample to `listener` every `intervalBytes` on average.
    ///
    /// @param seeds the sequence from which each countdown takes its seed, or null for unpredictable gaps
    public static SampleSettings of(SampleListener listener, long intervalBytes, @Nullable AtomicLong seeds) {
        assert intervalBytes >= 0 : "negative interval: " + intervalBytes;
        return new SampleSettings(listener, intervalBytes, seeds);
    }

    /// The settings in force.
    public static SampleSettings current() {
        return current;
    }

    /// Puts these settings in force. Each allocator notices within [SampleCountdown#MAX_DISTANCE_BYTES].
    public void publish() {
        current = this;
    }

    /// Whether anything is sampled.
    public boolean isOn() {
        return listener != null;
    }

    /// The mean gap between sample points: 0 samples everything, and -1 nothing.
    public long intervalBytes() {
        return intervalBytes;
    }

    @Nullable
    SampleListener listener() {
        return listener;
    }

    /// Mixed, because consecutive states would give each countdown its neighbour's gaps, shifted by one.
    long nextSeed() {
        return seeds == null ? ThreadLocalRandom.current().nextLong() : SplitMix.toLong(seeds.addAndGet(SplitMix.STEP));
    }
}
