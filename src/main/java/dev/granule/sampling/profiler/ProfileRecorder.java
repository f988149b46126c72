package dev.granule.sampling.profiler;

import dev.granule.concurrent.IdleTask;
import dev.granule.jfr.Jfr;
import dev.granule.sampling.dispatch.DrawnSample;
import dev.granule.sampling.dispatch.SamplerRegistry;
import dev.granule.sampling.dispatch.Subscription;
import dev.granule.sampling.format.ProfileData;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.List;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/// One running profiler: it takes a stack for each sample, and counts the samples in batches. Thread-safe.
public final class ProfileRecorder {
    public static final int DEFAULT_STACK_DEPTH = 64;

    /// Leaves room for the library's own frames within the 1,024 that the JVM puts in a stack trace.
    private static final int MAX_STACK_DEPTH = 1000;

    private static final int MAX_PENDING_SAMPLES = 1024;

    /// Long enough that waking the background thread costs little beside the samples of one batch.
    private static final Duration COUNT_DELAY = Duration.ofMillis(500);

    private static final int MAX_SITES = 16_384;
    private static final int MAX_LIVE_SAMPLES = 65_536;

    public final Subscription subscription;

    private final Instant startTime = Instant.now();
    private final long startNanos = System.nanoTime();
    private final int stackDepth;

    /// Its monitor also guards `pending` and `finalProfile`.
    private final SiteTable sites;

    /// Samples wait here to have their stacks named: see [StackCapture].
    private final Queue<KeptSample> pending = new ArrayDeque<>();

    private final IdleTask backgroundCount = new IdleTask(COUNT_DELAY, this::resolveAndCountPending);

    private @Nullable ProfileData finalProfile;

    /// Starts to sample all threads.
    public ProfileRecorder(long intervalBytes, int stackDepth, OptionalLong seed) {
        this.stackDepth = stackDepth;
        SplittableRandom random = seed.isPresent() ? new SplittableRandom(~seed.getAsLong()) : new SplittableRandom();
        sites = new SiteTable(MAX_SITES, new FollowedSamples(MAX_LIVE_SAMPLES, random));
        SamplerRegistry registry = SamplerRegistry.PROCESS;
        subscription = registry.acquire(this::record);
        registry.change(subscription, settings -> settings.setIntervalBytes(intervalBytes));
        if (seed.isPresent()) {
            registry.seed(subscription, seed.getAsLong());
        }
        registry.change(subscription, settings -> settings.setAllThreads(true));
    }

    /// Returns `frames`.
    ///
    /// @throws IllegalArgumentException unless `frames` is from 1 to 1,000
    public static int checkStackDepth(int frames) {
        if (frames < 1 || frames > MAX_STACK_DEPTH) {
            throw new IllegalArgumentException(
                    "the stack depth must be from 1 to " + MAX_STACK_DEPTH + " frames: " + frames);
        }
        return frames;
    }

    /// Once closed, the profile at that moment.
    public ProfileData snapshot() {
        long intervalBytes = SamplerRegistry.PROCESS.intervalBytes(subscription);
        synchronized (sites) {
            if (finalProfile != null) {
                return finalProfile;
            }
            countPending(MAX_PENDING_SAMPLES);
            Duration duration = Duration.ofNanos(System.nanoTime() - startNanos);
            return new ProfileData(sites.snapshot(), sites.sampleCount(), intervalBytes, startTime, duration);
        }
    }

    /// Recounts the profiler's tables.
    ///
    /// @throws IllegalStateException if they are inconsistent or over their bounds
    public void verify() {
        synchronized (sites) {
            countPending(MAX_PENDING_SAMPLES);
            sites.verify();
        }
    }

    /// Stops sampling and following blocks. Does nothing the second time.
    public void close() {
        SamplerRegistry.PROCESS.release(subscription);
        synchronized (sites) {
            finalProfile = snapshot();
            sites.clear();
        }
    }

    private void record(DrawnSample sample) {
        StackCapture stack = new StackCapture(stackDepth);
        synchronized (sites) {
            if (finalProfile != null) {
                return;
            }
            pending.add(KeptSample.of(sample, stack));
            if (pending.size() >= MAX_PENDING_SAMPLES) {
                // The background thread is behind. Helping it keeps the queue bounded without losing a sample.
                countPending(1);
            }
        }
        backgroundCount.request();
        if (Jfr.isStarted()) {
            AllocationSampleEvent.commit(sample, stack);
        }
    }

    /// Does the slow part outside the monitor, where it holds up no allocation.
    private void resolveAndCountPending() {
        List<KeptSample> waiting;
        synchronized (sites) {
            waiting = List.copyOf(pending);
        }
        waiting.forEach(sample -> sample.stack().resolve());
        countPending(waiting.size());
    }

    private void countPending(int maxSamples) {
        synchronized (sites) {
            for (int left = Math.min(maxSamples, pending.size()); left > 0; left--) {
                KeptSample oldest = pending.remove();
                sites.add(oldest, oldest.stack().resolve());
            }
        }
    }
}
