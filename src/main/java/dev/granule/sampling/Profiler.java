package dev.granule.sampling;

import dev.granule.concurrent.IdleTask;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/// Records which Java lines allocate off-heap memory, and which of them still hold it.
///
/// ```java
/// try (Profiler profiler = Profiler.builder().start()) {
///     run();
///     profiler.snapshot().write(Path.of("memory.html"));
/// }
/// ```
///
/// It sees what a [Sampler] sees, from the moment it starts. Its memory is bounded however long it runs: it keeps at
/// most 16,384 sites and follows at most 65,536 live samples, and past those it loses detail, not totals. While a JFR
/// recording is running, each sample is also committed to it as a `dev.granule.AllocationSample` event.
///
/// Thread-safe. Several profilers may run at once.
public final class Profiler implements AutoCloseable {
    /// The frames kept of each stack unless the builder says otherwise: 64.
    public static final int DEFAULT_STACK_DEPTH = 64;

    /// Leaves room for the library's own frames within the 1,024 that the JVM puts in a stack trace.
    private static final int MAX_STACK_DEPTH = 1000;

    private static final int MAX_PENDING_SAMPLES = 1024;

    /// Long enough that waking the background thread costs little beside the samples of one batch.
    private static final Duration COUNT_DELAY = Duration.ofMillis(500);

    private static final int MAX_SITES = 16_384;
    private static final int MAX_LIVE_SAMPLES = 65_536;
    private static final boolean HAS_JFR =
            ModuleLayer.boot().findModule("jdk.jfr").isPresent();
    private static final Deque<Profiler> RUNNING = new ConcurrentLinkedDeque<>();

    private final Instant startTime = Instant.now();
    private final long startNanos = System.nanoTime();
    private final int stackDepth;
    private final Sampler sampler;

    /// Its monitor also guards `pending` and `finalProfile`.
    private final SiteTable sites;

    /// Samples wait here to have their stacks named: see [StackCapture].
    private final Queue<KeptSample> pending = new ArrayDeque<>();

    private final IdleTask backgroundCount = new IdleTask(COUNT_DELAY, this::resolveAndCountPending);

    private @Nullable Profile finalProfile;

    private Profiler(Builder builder) {
        stackDepth = builder.stackDepth;
        SplittableRandom random =
                builder.seed.isPresent() ? new SplittableRandom(~builder.seed.getAsLong()) : new SplittableRandom();
        sites = new SiteTable(MAX_SITES, new FollowedSamples(MAX_LIVE_SAMPLES, random));
        sampler = Sampler.acquire(this::record);
    }

    /// A builder with the default interval and stack depth.
    public static Builder builder() {
        return new Builder();
    }

    /// The profiler that was started last and is not closed, such as the one of `-Dgranule.profile`. It stays the
    /// property of whoever started it.
    public static Optional<Profiler> running() {
        return Optional.ofNullable(RUNNING.peekLast());
    }

    /// The sampler that feeds this profiler, through which to pause it, choose threads or change the interval.
    /// Samples keep the weight that they were drawn with, and their blocks are followed during a pause.
    public Sampler sampler() {
        return sampler;
    }

    /// What has been allocated since the start, and what of it is live now. Once closed, the profile at that
    /// moment.
    public Profile snapshot() {
        long intervalBytes = sampler.intervalBytes();
        synchronized (sites) {
            if (finalProfile != null) {
                return finalProfile;
            }
            countPending(MAX_PENDING_SAMPLES);
            Duration duration = Duration.ofNanos(System.nanoTime() - startNanos);
            return new Profile(sites.snapshot(), sites.sampleCount(), intervalBytes, startTime, duration);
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
    @Override
    public void close() {
        sampler.close();
        RUNNING.remove(this);
        synchronized (sites) {
            finalProfile = snapshot();
            sites.clear();
        }
    }

    private void record(Sample sample) {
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
        if (HAS_JFR) {
            JfrEvents.commit(sample, stack);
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

    /// The options of a [Profiler]. Not thread-safe.
    public static final class Builder {
        private long intervalBytes = Sampler.DEFAULT_INTERVAL_BYTES;
        private int stackDepth = DEFAULT_STACK_DEPTH;
        private OptionalLong seed = OptionalLong.empty();

        private Builder() {}

        /// The average number of bytes allocated between two samples: 512 KiB by default, and 0 for every
        /// allocation.
        ///
        /// @throws IllegalArgumentException if `bytes` is negative
        public Builder interval(long bytes) {
            intervalBytes = Sampler.checkInterval(bytes);
            return this;
        }

        /// How many frames to keep of each stack, from the allocating line outward.
        ///
        /// @throws IllegalArgumentException unless `frames` is from 1 to 1,000
        public Builder stackDepth(int frames) {
            if (frames < 1 || frames > MAX_STACK_DEPTH) {
                throw new IllegalArgumentException(
                        "the stack depth must be from 1 to " + MAX_STACK_DEPTH + " frames: " + frames);
            }
            stackDepth = frames;
            return this;
        }

        /// Makes the choice of samples repeatable, as [Sampler#seed(long)] does.
        public Builder seed(long seed) {
            this.seed = OptionalLong.of(seed);
            return this;
        }

        /// Starts a profiler on all threads. The caller closes it.
        public Profiler start() {
            Profiler profiler = new Profiler(this);
            profiler.sampler.interval(intervalBytes);
            seed.ifPresent(profiler.sampler::seed);
            profiler.sampler.enable();
            RUNNING.addLast(profiler);
            return profiler;
        }
    }
}
