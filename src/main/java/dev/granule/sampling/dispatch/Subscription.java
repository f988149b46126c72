package dev.granule.sampling.dispatch;

import java.lang.System.Logger.Level;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/// One sampler's callback and settings: a rule for all threads, the threads that are exceptions to it, and the
/// interval.
///
/// The settings are guarded by the monitor of the `SamplerRegistry`, and change only through that.
public final class Subscription {
    public static final long DEFAULT_INTERVAL_BYTES = 512 * 1024;

    /// Users know it as the logger of the exported `Sampler`.
    private static final String LOGGER_NAME =
            Subscription.class.getPackageName().replace("dispatch", "Sampler");

    private final Consumer<DrawnSample> callback;
    private final AtomicLong failedCallbacks = new AtomicLong();
    private final Set<Thread> exceptions = Collections.newSetFromMap(new WeakHashMap<>());
    private boolean allThreads;
    private long intervalBytes = DEFAULT_INTERVAL_BYTES;
    private boolean closed;

    Subscription(Consumer<DrawnSample> callback) {
        this.callback = callback;
    }

    /// Returns `bytes`.
    ///
    /// @throws IllegalArgumentException if `bytes` is negative
    public static long checkInterval(long bytes) {
        if (bytes < 0) {
            throw new IllegalArgumentException("the sampling interval must be 0 or more bytes: " + bytes);
        }
        return bytes;
    }

    public long failedCallbackCount() {
        return failedCallbacks.get();
    }

    /// Runs the callback, and never throws. Call it without the monitor.
    void deliver(DrawnSample sample) {
        try {
            callback.accept(sample);
        } catch (Throwable failure) {
            if (failedCallbacks.getAndIncrement() == 0) {
                System.getLogger(LOGGER_NAME)
                        .log(Level.WARNING, "A sampling callback failed; further failures are only counted", failure);
            }
        }
    }

    public void setAllThreads(boolean on) {
        allThreads = on;
        exceptions.clear();
    }

    public void setThread(Thread thread, boolean on) {
        if (on == allThreads) {
            exceptions.remove(thread);
        } else {
            exceptions.add(thread);
        }
    }

    boolean isOn(Thread thread) {
        return exceptions.isEmpty() ? allThreads : allThreads != exceptions.contains(thread);
    }

    boolean isOnForAnyThread() {
        return allThreads || !exceptions.isEmpty();
    }

    public void setIntervalBytes(long bytes) {
        intervalBytes = bytes;
    }

    long intervalBytes() {
        return intervalBytes;
    }

    void close() {
        closed = true;
        setAllThreads(false);
    }

    void checkOpen() {
        if (closed) {
            throw new IllegalStateException("the sampler is closed");
        }
    }
}
