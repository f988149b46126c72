package dev.granule.sampling;

import java.lang.System.Logger.Level;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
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
    public static final long DEFAULT_INTERVAL_BYTES = 512 * 1024;

    private final SamplerRegistry registry;
    private final Consumer<? super Sample> callback;
    private final Switches switches = new Switches();
    private final AtomicLong failedCallbacks = new AtomicLong();

    Sampler(SamplerRegistry registry, Consumer<? super Sample> callback) {
        this.registry = registry;
        this.callback = Objects.requireNonNull(callback, "callback");
    }

    /// Acquires a sampler, with events off. The caller releases it with [#close()].
    ///
    /// The callback runs on the allocating thread, so possibly on several at once, when the block is ready and no
    /// allocator lock is held. What it allocates is not sampled. What it throws never reaches the allocator or its
    /// caller: see [#failedCallbackCount()].
    public static Sampler acquire(Consumer<? super Sample> callback) {
        return SamplerRegistry.PROCESS.acquire(callback);
    }

    /// Switches events on for all threads, present and future.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void enable() {
        registry.change(switches, () -> switches.setAllThreads(true));
    }

    /// Switches events off for all threads. The interval is kept.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void disable() {
        registry.change(switches, () -> switches.setAllThreads(false));
    }

    /// Switches events on for one thread, which may be virtual or not yet started. The sampler does not keep it
    /// reachable.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void enable(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        registry.change(switches, () -> switches.setThread(thread, true));
    }

    /// Switches events off for one thread, also after [#enable()].
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void disable(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        registry.change(switches, () -> switches.setThread(thread, false));
    }

    /// Whether events are on for `thread`. False once this sampler is closed.
    public boolean isEnabled(Thread thread) {
        Objects.requireNonNull(thread, "thread");
        synchronized (registry) {
            return switches.isOn(thread);
        }
    }

    /// Sets the average number of bytes allocated between two samples. 0 samples every allocation.
    ///
    /// @throws IllegalArgumentException if `bytes` is negative
    /// @throws IllegalStateException if this sampler is closed
    public void interval(long bytes) {
        checkInterval(bytes);
        registry.change(switches, () -> switches.setIntervalBytes(bytes));
    }

    /// The average number of bytes allocated between two samples.
    public long intervalBytes() {
        synchronized (registry) {
            return switches.intervalBytes();
        }
    }

    /// Restarts the random gaps from `seed`: the same allocations, made by one thread in new arenas, then give the
    /// same samples. The gaps are shared by all samplers, and are unpredictable again once the last one is closed.
    ///
    /// @throws IllegalStateException if this sampler is closed
    public void seed(long seed) {
        registry.seed(switches, seed);
    }

    /// How often the callback has thrown. The first failure is also logged, to the [System.Logger] of this class.
    public long failedCallbackCount() {
        return failedCallbacks.get();
    }

    /// Switches events off for good and releases the callback. Does nothing the second time.
    @Override
    public void close() {
        registry.release(this);
    }

    static long checkInterval(long bytes) {
        if (bytes < 0) {
            throw new IllegalArgumentException("the sampling interval must be 0 or more bytes: " + bytes);
        }
        return bytes;
    }

    Switches switches() {
        return switches;
    }

    void deliver(Sample sample) {
        try {
            callback.accept(sample);
        } catch (Throwable failure) {
            if (failedCallbacks.getAndIncrement() == 0) {
                System.getLogger(Sampler.class.getName())
                        .log(Level.WARNING, "A sampling callback failed; further failures are only counted", failure);
            }
        } finally {
            sample.expire();
        }
    }
}
