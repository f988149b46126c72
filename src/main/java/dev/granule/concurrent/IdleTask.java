package dev.granule.concurrent;

import java.time.Duration;
import java.util.PriorityQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/// Housekeeping that runs once, a fixed delay after it was first asked for. Thread-safe, and may be used under any
/// [CarrierLock].
///
/// All tasks share one daemon thread, which starts on demand and ends when nothing is scheduled. A request made while
/// the action runs schedules another run, so no work is missed. A task is in `QUEUE` exactly while it is `scheduled`.
///
/// The JDK's scheduled executor would do, but its locks can deadlock with pinned virtual threads, and loading it would
/// delay the first allocation.
public final class IdleTask implements Comparable<IdleTask> {
    public static final String THREAD_NAME = "granule-purger";

    private static final long THREAD_LINGER_NANOS = 100_000_000;

    /// Keeps the difference between any two deadlines within a `long`.
    private static final long MAX_DELAY_NANOS = Long.MAX_VALUE / 4;

    private static final CarrierLock LOCK = new CarrierLock();

    // Guarded by LOCK.
    private static final PriorityQueue<IdleTask> QUEUE = new PriorityQueue<>();
    private static @Nullable Thread worker;

    private final Runnable action;
    private final long delayNanos;
    private long deadlineNanos;
    private volatile boolean scheduled;

    public IdleTask(Duration delay, Runnable action) {
        this.action = action;
        this.delayNanos = Math.min(TimeUnit.NANOSECONDS.convert(delay), MAX_DELAY_NANOS);
    }

    /// A daemon that inherits nothing from the thread that happens to start it, so that it pins no class loader.
    public static Thread newDaemon(String name, Runnable work) {
        ThreadGroup root = Thread.currentThread().getThreadGroup();
        while (root.getParent() != null) {
            root = root.getParent();
        }
        Thread thread = new Thread(root, work, name, 0, false);
        thread.setDaemon(true);
        thread.setContextClassLoader(null);
        return thread;
    }

    /// Hands a failure that no caller can see to the thread's handler, which prints it by default.
    public static void reportUncaught(Throwable failure) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, failure);
    }

    /// Asks for a run. While one is pending this is a single volatile read.
    public void request() {
        if (!scheduled) {
            schedule();
        }
    }

    /// Drops the pending run, if there is one. A run that has begun goes on.
    public void cancel() {
        try (var _ = LOCK.hold()) {
            if (scheduled) {
                QUEUE.remove(this);
                scheduled = false;
                LockSupport.unpark(worker);
            }
        }
    }

    /// Orders scheduled tasks by their deadlines.
    @Override
    public int compareTo(IdleTask other) {
        return Long.signum(deadlineNanos - other.deadlineNanos);
    }

    private void schedule() {
        try (var _ = LOCK.hold()) {
            if (scheduled) {
                return;
            }
            if (worker == null) {
                Thread started = newDaemon(THREAD_NAME, new Worker());
                started.start();
                worker = started;
            }
            deadlineNanos = System.nanoTime() + delayNanos;
            QUEUE.add(this);
            scheduled = true;
            if (equals(QUEUE.peek())) {
                LockSupport.unpark(worker);
            }
        } catch (OutOfMemoryError noThread) {
            // The caller is freeing memory, which must not fail for want of a thread. The next request tries again.
        }
    }

    private static final class Worker implements Runnable {
        private long lastBusyNanos = System.nanoTime();

        @Override
        public void run() {
            boolean goingOn = true;
            while (goingOn) {
                try {
                    goingOn = runOrWait();
                } catch (RuntimeException | Error failure) {
                    reportQuietly(failure);
                }
            }
        }

        /// Returns false when the thread is to end.
        private boolean runOrWait() {
            Runnable due = null;
            long waitNanos;
            try (var _ = LOCK.hold()) {
                IdleTask first = QUEUE.peek();
                waitNanos =
                        (first == null ? lastBusyNanos + THREAD_LINGER_NANOS : first.deadlineNanos) - System.nanoTime();
                if (waitNanos <= 0 && first == null) {
                    worker = null;
                    return false;
                }
                if (waitNanos <= 0) {
                    first = QUEUE.remove();
                    first.scheduled = false;
                    due = first.action;
                }
            }
            if (due == null) {
                // An interrupted thread would not sleep.
                var _ = Thread.interrupted();
                LockSupport.parkNanos(waitNanos);
            } else {
                due.run();
                lastBusyNanos = System.nanoTime();
            }
            return true;
        }

        private static void reportQuietly(Throwable failure) {
            try {
                reportUncaught(failure);
            } catch (RuntimeException | Error inTheHandler) {
                // If this thread died, no memory would go back again.
            }
        }
    }
}
