package dev.granule.concurrent;

import java.time.Duration;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/// Housekeeping that runs once, a fixed delay after it was first asked for. Thread-safe.
///
/// All tasks share one daemon thread, which starts on demand and ends when nothing is scheduled. A request made while
/// the action runs schedules another run, so no work is missed.
public final class IdleTask {
    public static final String THREAD_NAME = "granule-purger";

    private static final long THREAD_LINGER_MILLIS = 100;

    private final Runnable action;
    private final long delayNanos;
    private final AtomicBoolean scheduled = new AtomicBoolean();

    public IdleTask(Duration delay, Runnable action) {
        this.action = action;
        this.delayNanos = TimeUnit.NANOSECONDS.convert(delay);
    }

    /// Asks for a run. While one is pending this is a single volatile read.
    public void request() {
        if (!scheduled.get() && scheduled.compareAndSet(false, true)) {
            schedule();
        }
    }

    private void schedule() {
        try {
            var _ = Timer.EXECUTOR.schedule(this::run, delayNanos, TimeUnit.NANOSECONDS);
        } catch (OutOfMemoryError noThread) {
            // The caller is freeing memory, which must not fail for want of a thread. The next request tries again.
            scheduled.set(false);
        }
    }

    private void run() {
        scheduled.set(false);
        try {
            action.run();
        } catch (RuntimeException | Error e) {
            // The executor would keep it in a future that nobody reads.
            Thread thread = Thread.currentThread();
            thread.getUncaughtExceptionHandler().uncaughtException(thread, e);
        }
    }

    private static final class Timer {
        static final ScheduledThreadPoolExecutor EXECUTOR = new ScheduledThreadPoolExecutor(1, Timer::newThread);

        static {
            EXECUTOR.setKeepAliveTime(THREAD_LINGER_MILLIS, TimeUnit.MILLISECONDS);
            EXECUTOR.allowCoreThreadTimeOut(true);
        }

        /// The thread inherits nothing from the one that happens to start it, so that it pins no class loader.
        private static Thread newThread(Runnable work) {
            Thread thread = Thread.ofPlatform()
                    .name(THREAD_NAME)
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .unstarted(work);
            thread.setContextClassLoader(null);
            return thread;
        }
    }
}
