package dev.granule.codecache;

import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/// Shows the boot and baseline regions to the sampler; the optimized region's heap does so itself.
///
/// A `Locked` method counts an allocation. For one that is sampled it returns the report, which the caller runs after
/// it has released the cache's lock.
final class Sampling {
    private final Regions regions;
    private final SampleCountdown countdown = new SampleCountdown();
    private final LiveSamples bootSamples = new LiveSamples();
    private long distanceBytes;

    Sampling(Regions regions) {
        this.regions = regions;
    }

    @Nullable
    Runnable sampleBootLocked(long address, long sizeBytes) {
        return sizeBytes > 0 && isSampled(sizeBytes) ? report(bootSamples, address, sizeBytes, "boot") : null;
    }

    /// The code must stay `pending` until the report has run: it may move meanwhile, but it cannot die unnoticed.
    @Nullable
    Runnable sampleLocked(InstalledCode code) {
        if (!isSampled(code.sizeBytes)) {
            return null;
        }
        code.sample = new LiveSamples();
        return report(code.sample, code.address, code.sizeBytes, "baseline");
    }

    /// For a cache that is closed and idle.
    void endAll() {
        bootSamples.freedAll();
        regions.baseline.methods.forEach(InstalledCode::endSample);
    }

    private Runnable report(LiveSamples samples, long address, long sizeBytes, String region) {
        MemorySegment block = regions.readOnlyView(address, sizeBytes);
        long intervalBytes = countdown.intervalBytes();
        return () -> samples.report(block, regions.name + " " + region, intervalBytes);
    }

    private boolean isSampled(long sizeBytes) {
        if (countdown.isStale()) {
            distanceBytes = countdown.arm();
        }
        if (sizeBytes <= distanceBytes) {
            distanceBytes -= sizeBytes;
            return false;
        }
        boolean sampled = countdown.expire(sizeBytes, distanceBytes);
        distanceBytes = countdown.arm();
        return sampled;
    }
}
