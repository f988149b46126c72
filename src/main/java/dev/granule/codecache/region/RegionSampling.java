package dev.granule.codecache.region;

import static dev.granule.sampling.hook.SampleCountdown.NOT_SAMPLED;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/// Shows the boot and baseline regions to the sampler; the optimized region's heap does so itself.
///
/// A `Locked` method counts an allocation. For one that is sampled it returns the report, which the caller runs after
/// it has released the cache's lock.
public final class RegionSampling {
    private final Regions regions;
    private final SampleCountdown countdown = new SampleCountdown();
    private final LiveSamples bootSamples = new LiveSamples();

    public RegionSampling(Regions regions) {
        this.regions = regions;
    }

    public @Nullable Runnable sampleBootLocked(long address, long sizeBytes) {
        long intervalBytes = sizeBytes > 0 ? countdown.count(sizeBytes) : NOT_SAMPLED;
        return intervalBytes == NOT_SAMPLED ? null : report(bootSamples, address, sizeBytes, "boot", intervalBytes);
    }

    /// The code must stay `pending` until the report has run: it may move meanwhile, but it cannot die unnoticed.
    public @Nullable Runnable sampleLocked(InstalledCode code) {
        long intervalBytes = countdown.count(code.sizeBytes);
        if (intervalBytes == NOT_SAMPLED) {
            return null;
        }
        code.sample = new LiveSamples();
        return report(code.sample, code.address, code.sizeBytes, "baseline", intervalBytes);
    }

    /// For a cache that is closed and idle.
    public void endAll() {
        bootSamples.freedAll();
        regions.baseline.codes.forEach(InstalledCode::endSample);
    }

    private Runnable report(LiveSamples samples, long address, long sizeBytes, String region, long intervalBytes) {
        MemorySegment block = regions.readOnlyView(address, sizeBytes);
        return () -> samples.report(block, regions.settings.name() + " " + region, intervalBytes);
    }
}
