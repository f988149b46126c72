package dev.granule.tools.replay;

import java.lang.invoke.VarHandle;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;

/// A count that one thread raises and others wait for. Raising it takes a plain store and a load on x86, on a cache
/// line of its own, unless a thread sleeps that must now be woken.
///
/// - `WANTED` is the least count that any sleeper waits for. The monitor guards it and `sleepers`.
/// - Without a fence, [#raise] can miss a thread that is just falling asleep. The next raise sees it, and the owner
///   calls [#settle] before it pauses or ends.
final class Milestone {
    // Two cache lines lie on either side, as processors fetch them in pairs.
    private static final int COUNT = 16;
    private static final int WANTED = COUNT + 1;

    /// A sleeper looks this often whether the thread that it waits for has failed.
    private static final long NAP_NANOS = 100_000_000;

    private record Sleeper(long count, Thread thread) {}

    private final AtomicLongArray words = new AtomicLongArray(WANTED + 1 + COUNT);
    private final Queue<Sleeper> sleepers = new PriorityQueue<>(Comparator.comparingLong(Sleeper::count));

    Milestone() {
        reset();
    }

    long count() {
        return words.getAcquire(COUNT);
    }

    void raise(long count) {
        words.setRelease(COUNT, count);
        if (count >= words.getOpaque(WANTED)) {
            wake();
        }
    }

    /// Wakes any thread that the last raise has missed.
    void settle() {
        VarHandle.fullFence();
        raise(count());
    }

    /// Sleeps until the count is reached, or `check` throws.
    void sleepUntil(long count, Runnable check) {
        enlist(new Sleeper(count, Thread.currentThread()));
        while (words.get(COUNT) < count) {
            check.run();
            LockSupport.parkNanos(NAP_NANOS);
        }
    }

    /// Only while no thread raises it or waits.
    synchronized void reset() {
        sleepers.clear();
        words.set(COUNT, 0);
        words.set(WANTED, Long.MAX_VALUE);
    }

    private synchronized void enlist(Sleeper sleeper) {
        sleepers.add(sleeper);
        words.set(WANTED, sleepers.element().count);
    }

    private synchronized void wake() {
        while (!sleepers.isEmpty() && sleepers.element().count <= count()) {
            LockSupport.unpark(sleepers.remove().thread);
        }
        words.set(WANTED, sleepers.isEmpty() ? Long.MAX_VALUE : sleepers.element().count);
    }
}
