package dev.granule.sampling;

import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/// One sampler's settings: a rule for all threads, the threads that are exceptions to it, and the interval.
///
/// Guarded by the monitor of the [SamplerRegistry].
final class Switches {
    private final Set<Thread> exceptions = Collections.newSetFromMap(new WeakHashMap<>());
    private boolean allThreads;
    private long intervalBytes = Sampler.DEFAULT_INTERVAL_BYTES;
    private boolean closed;

    void setAllThreads(boolean on) {
        allThreads = on;
        exceptions.clear();
    }

    void setThread(Thread thread, boolean on) {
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

    void setIntervalBytes(long bytes) {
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
