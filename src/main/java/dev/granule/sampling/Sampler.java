package dev.granule.sampling;

import dev.granule.sampling.dispatch.SamplerRegistry;
import dev.granule.sampling.dispatch.Subscription;
import java.util.Objects;
import java.util.function.Consumer;

/// The capability to receive samples of the allocations of every Granule allocator and [SampledArena] in the process.
///
/// ```java
/// try (Sampler sampler = Sampler.acquire(sample -> System.out.println(sample))) {
///     sampler.interval(64 * 1024);
///     sampler.enable();
///     run();
/// }
/// ```
///
/// A block of `s` bytes is sampled with probability `1 - exp(-s / interval)`. Several samplers may be held at once,
/// each with its own interval and switches.
///
/// Every method may be called from any thread, and from a callback, while other threads allocate. Switching off takes
/// effect at once, though a callback already under way may still finish. An allocator notices a switch to on, or a
/// shorter interval, within 64 KiB of allocation; an arena opened afterwards, at once.
public final class Sampler implements AutoCloseable {
    /// The interval of a new sampler: 512 KiB.
    public static final long DEFAULT_INTERVAL_BYTES = Subscription.DEFAULT_INTERVAL_BYTES;

    private final SamplerRegistry registry;
    private final Subscription subscription;

    Sampler(SamplerRegistry registry, Subscription subscription) {
        this.registry = registry;
        this.subscription = subscription;
    }

    /// Acquires a sampler, with events off. The caller releases it with [#close()].
    ///
    /// The callback runs on the allocating thread, so possibly on several at once, when the block is ready and no
    /// allocator lock is held. What it allocates is not sampled. What it throws never reaches the allocator or its
    /// caller: see [#failedCallbackCount()].
    public static Sampler acquire(Consumer<? super Sample> callback) {
        Objects.requireNonNull(callback, "callback");
        SamplerRegistry registry = SamplerRegistry.PROCESS;
        return new Sampler(registry, registry.acquire(drawn -> deliver(new Sample(drawn), callback)));
    }

    /// Switches events on for all threads, present and future.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void enable() {
        registry.change(subscription, settings -> settings.setAllThreads(true));
    }

    /// Switches events off for all threads. The interval is kept.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void disable() {
        registry.change(subscription, settings -> settings.setAllThreads(false));
    }

    /// Switches events on for one thread, which may be virtual or not yet started. The sampler does not keep it
    /// reachable.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void enable(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        registry.change(subscription, settings -> settings.setThread(thread, true));
    }

    /// Switches events off for one thread, also after [#enable()].
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void disable(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        registry.change(subscription, settings -> settings.setThread(thread, false));
    }

    /// Whether events are on for `thread`. False once this sampler is closed.
    public boolean isEnabled(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        return registry.isOn(subscription, thread);
    }

    /// Sets the average number of bytes allocated between two samples. 0 samples every allocation.
    ///
    /// @throws IllegalArgumentException if `bytes` is negative
    /// @throws IllegalStateException if this sampler is closed
    public void interval(long bytes) {
        Subscription.checkInterval(bytes);
        registry.change(subscription, settings -> settings.setIntervalBytes(bytes));
    }

    /// The average number of bytes allocated between two samples.
    public long intervalBytes() {
        return registry.intervalBytes(subscription);
    }

    /// Restarts the random gaps from `seed`: the same allocations, made by one thread in new arenas, then give the
    /// same samples. The gaps are shared by all samplers, and are unpredictable again once the last one is closed.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void seed(long seed) {
        registry.seed(subscription, seed);
    }

    /// How often the callback has thrown. The first failure is also logged, to the [System.Logger] of this class.
    public long failedCallbackCount() {
        return subscription.failedCallbackCount();
    }

    /// Switches events off for good and releases the callback. Does nothing the second time.
    @Override
    public void close() {
        registry.release(subscription);
    }

    private static void deliver(Sample sample, Consumer<? super Sample> callback) {
        try {
            callback.accept(sample);
        } finally {
            sample.expire();
        }
    }
}
