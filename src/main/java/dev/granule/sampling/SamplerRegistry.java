package dev.granule.sampling;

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
/// The monitor guards the samplers' switches and is never held during a callback. Whenever it is released,
/// `published` has the shortest interval of the samplers that are on for some thread, or is off if there is none.
final class SamplerRegistry implements SampleListener {
    static final SamplerRegistry PROCESS = new SamplerRegistry(SampleSettings::publish);

    private static final long UNWANTED = -1;

    private final Consumer<SampleSettings> publisher;
    private final List<Sampler> samplers = new CopyOnWriteArrayList<>();
    private SampleSettings published = SampleSettings.OFF;
    private SplittableRandom thinning = new SplittableRandom();
    private @Nullable AtomicLong seeds;

    SamplerRegistry(Consumer<SampleSettings> publisher) {
        this.publisher = publisher;
    }

    synchronized Sampler acquire(Consumer<? super Sample> callback) {
        Sampler sampler = new Sampler(this, callback);
        samplers.add(sampler);
        return sampler;
    }

    synchronized void release(Sampler sampler) {
        if (samplers.remove(sampler)) {
            sampler.switches().close();
            if (samplers.isEmpty()) {
                seeds = null;
            }
            publishIfChanged();
        }
    }

    synchronized void change(Switches switches, Runnable change) {
        switches.checkOpen();
        change.run();
        publishIfChanged();
    }

    synchronized void seed(Switches switches, long seed) {
        switches.checkOpen();
        thinning = new SplittableRandom(seed);
        seeds = new AtomicLong(thinning.nextLong());
        publish(shortestIntervalBytes());
    }

    @Override
    public void sampled(MemorySegment block, String owner, long drawnIntervalBytes, BlockLife life) {
        Thread thread = Thread.currentThread();
        for (Sampler sampler : samplers) {
            long intervalBytes = admit(sampler.switches(), thread, block.byteSize(), drawnIntervalBytes);
            if (intervalBytes != UNWANTED) {
                sampler.deliver(new Sample(thread, block, owner, intervalBytes, life));
            }
        }
    }

    /// Returns the interval that the sample stands for in this sampler, or `UNWANTED`.
    private synchronized long admit(Switches switches, Thread thread, long sizeBytes, long drawnIntervalBytes) {
        if (!switches.isOn(thread)) {
            return UNWANTED;
        }
        long wantedIntervalBytes = switches.intervalBytes();
        if (wantedIntervalBytes <= drawnIntervalBytes) {
            // Shorter only if it changed after the draw. The weight must follow the draw.
            return drawnIntervalBytes;
        }
        double rank = thinning.nextDouble() * Sample.probability(sizeBytes, drawnIntervalBytes);
        return rank < Sample.probability(sizeBytes, wantedIntervalBytes) ? wantedIntervalBytes : UNWANTED;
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
        for (Sampler sampler : samplers) {
            Switches switches = sampler.switches();
            if (switches.isOnForAnyThread() && (shortest == UNWANTED || switches.intervalBytes() < shortest)) {
                shortest = switches.intervalBytes();
            }
        }
        return shortest;
    }
}
