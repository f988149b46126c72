package dev.granule.sampling;

import dev.granule.sampling.dispatch.SamplerRegistry;
import dev.granule.sampling.dispatch.Subscription;
import dev.granule.sampling.profiler.ProfileRecorder;
import dev.granule.sampling.profiler.PropertyProfile;
import java.util.Deque;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentLinkedDeque;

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
    public static final int DEFAULT_STACK_DEPTH = ProfileRecorder.DEFAULT_STACK_DEPTH;

    private static final Deque<Profiler> RUNNING = new ConcurrentLinkedDeque<>();

    static {
        PropertyProfile.recorder().ifPresent(recorder -> RUNNING.add(new Profiler(recorder)));
    }

    private final ProfileRecorder recorder;
    private final Sampler sampler;

    private Profiler(ProfileRecorder recorder) {
        this.recorder = recorder;
        this.sampler = new Sampler(SamplerRegistry.PROCESS, recorder.subscription);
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
        return new Profile(recorder.snapshot());
    }

    /// Recounts the profiler's tables.
    ///
    /// @throws IllegalStateException if they are inconsistent or over their bounds
    public void verify() {
        recorder.verify();
    }

    /// Stops sampling and following blocks. Does nothing the second time.
    @Override
    public void close() {
        RUNNING.remove(this);
        recorder.close();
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
            intervalBytes = Subscription.checkInterval(bytes);
            return this;
        }

        /// How many frames to keep of each stack, from the allocating line outward.
        ///
        /// @throws IllegalArgumentException unless `frames` is from 1 to 1,000
        public Builder stackDepth(int frames) {
            stackDepth = ProfileRecorder.checkStackDepth(frames);
            return this;
        }

        /// Makes the choice of samples repeatable, as [Sampler#seed(long)] does.
        public Builder seed(long seed) {
            this.seed = OptionalLong.of(seed);
            return this;
        }

        /// Starts a profiler on all threads. The caller closes it.
        public Profiler start() {
            Profiler profiler = new Profiler(new ProfileRecorder(intervalBytes, stackDepth, seed));
            RUNNING.addLast(profiler);
            return profiler;
        }
    }
}
