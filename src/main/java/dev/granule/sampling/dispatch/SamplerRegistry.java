package dev.granule.sampling.dispatch;

import dev.granule.sampling.hook.BlockLife;
import dev.granule.sampling.hook.SampleListener;
import dev.granule.sampling.hook.SampleSettings;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// Serves all samplers from one stream of samples.
///
/// Allocators sample at the shortest interval that any sampler wants. A sampler with a longer one is given each sample
/// with the ratio of the two probabilities, which leaves it with exactly the odds that it would have had alone.
///
/// The monitor guards the samplers' settings and is never held during a callback. Whenever it is released,
/// `published` has the shortest interval of the samplers that are on for some thread, or is off if there is none.
public final class SamplerRegistry implements SampleListener {
    public static final SamplerRegistry PROCESS = new SamplerRegistry(SampleSettings::publish);

    private static final long UNWANTED = -1;

    private final Consumer<SampleSettings> publisher;
    private final List<Subscription> samplers = new CopyOnWriteArrayList<>();
    private SampleSettings published = SampleSettings.OFF;
    private SplittableRandom thinning = new SplittableRandom();
    private @Nullable AtomicLong seeds;

    public SamplerRegistry(Consumer<SampleSettings> publisher) {
        this.publisher = publisher;
    }

    public synchronized Subscription acquire(Consumer<DrawnSample> callback) {
        Subscription sampler = new Subscription(callback);
        samplers.add(sampler);
        return sampler;
    }

    public synchronized void release(Subscription sampler) {
        if (samplers.remove(sampler)) {
            sampler.close();
            if (samplers.isEmpty()) {
                seeds = null;
            }
            publishIfChanged();
        }
    }

    public synchronized void change(Subscription sampler, Consumer<Subscription> change) {
        sampler.checkOpen();
        change.accept(sampler);
        publishIfChanged();
    }

    public synchronized void seed(Subscription sampler, long seed) {
        sampler.checkOpen();
        thinning = new SplittableRandom(seed);
        seeds = new AtomicLong(thinning.nextLong());
        publish(shortestIntervalBytes());
    }

    public synchronized boolean isOn(Subscription sampler, Thread thread) {
        return sampler.isOn(thread);
    }

    public synchronized long intervalBytes(Subscription sampler) {
        return sampler.intervalBytes();
    }

    @Override
    public void sampled(MemorySegment block, String owner, long drawnIntervalBytes, BlockLife life) {
        Thread thread = Thread.currentThread();
        long drawnBytes = Math.max(block.byteSize(), life.overhead().drawnBytes());
        for (Subscription sampler : samplers) {
            long intervalBytes = admit(sampler, thread, drawnBytes, drawnIntervalBytes);
            if (intervalBytes != UNWANTED) {
                sampler.deliver(new DrawnSample(block, owner, intervalBytes, life));
            }
        }
    }

    /// Returns the interval that the sample stands for in this sampler, or `UNWANTED`.
    private synchronized long admit(Subscription sampler, Thread thread, long sizeBytes, long drawnIntervalBytes) {
        if (!sampler.isOn(thread)) {
            return UNWANTED;
        }
        long wantedIntervalBytes = sampler.intervalBytes();
        if (wantedIntervalBytes <= drawnIntervalBytes) {
            // Shorter only if it changed after the draw. The weight must follow the draw.
            return drawnIntervalBytes;
        }
        double rank = thinning.nextDouble() * DrawnSample.probability(sizeBytes, drawnIntervalBytes);
        return rank < DrawnSample.probability(sizeBytes, wantedIntervalBytes) ? wantedIntervalBytes : UNWANTED;
    }

    private void publishIfChanged() {
        long intervalBytes = shortestIntervalBytes();
        if (intervalBytes != published.intervalBytes()) {
            publish(intervalBytes);
        }
    }

    private void publish(long intervalBytes) {
        published = intervalBytes == UNWANTED ? SampleSettings.OFF : SampleSettings.of(this, intervalBytes, seeds);
        publisher.accept(published);
    }

    private long shortestIntervalBytes() {
        long shortest = UNWANTED;
        for (Subscription sampler : samplers) {
            if (sampler.isOnForAnyThread() && (shortest == UNWANTED || sampler.intervalBytes() < shortest)) {
                shortest = sampler.intervalBytes();
            }
        }
        return shortest;
    }
}
