package dev.granule.concurrent;

import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/// A reentrant lock for short work, for which a virtual thread waits without leaving its carrier, as in `malloc`.
///
/// A virtual thread in an upcall or a class initializer is pinned: it keeps its carrier while it waits. With an
/// ordinary lock, such waiters can occupy every carrier while the holder, or the next in the queue, needs one. So here
/// only platform threads queue, and virtual threads spin. That is safe as long as a holder always runs: it must not
/// wait for anything but another lock of this class.
///
/// A stack overflow does not leave it locked, as it can a `ReentrantLock`: taking it ends with no further call, and
/// releasing it needs less stack than taking it did.
public final class CarrierLock implements AutoCloseable {
    private static final long NOBODY = 0;

    /// Most holders are done sooner than a platform thread could park and wake.
    private static final int SPINS_BEFORE_QUEUEING = 64;

    /// Matters only if the holder had no stack left to wake the sleeper with.
    private static final long MAX_SLEEP_NANOS = 100_000_000;

    private static final AtomicLongFieldUpdater<CarrierLock> HOLDER =
            AtomicLongFieldUpdater.newUpdater(CarrierLock.class, "holderThreadId");

    private volatile long holderThreadId = NOBODY;
    private int reentryCount;

    /// The first of the waiting platform threads. The others queue on this object's monitor.
    private volatile @Nullable Thread sleeper;

    public void lock() {
        long threadId = Thread.currentThread().threadId();
        if (!HOLDER.compareAndSet(this, NOBODY, threadId)) {
            lockSlow(threadId);
        }
    }

    /// Only the holder may call this.
    public void unlock() {
        if (reentryCount > 0) {
            reentryCount--;
            return;
        }
        holderThreadId = NOBODY;
        Thread waiting = sleeper;
        if (waiting != null) {
            LockSupport.unpark(waiting);
        }
    }

    /// Locks, for a `try` with resources.
    public CarrierLock hold() {
        lock();
        return this;
    }

    @Override
    public void close() {
        unlock();
    }

    private void lockSlow(long threadId) {
        if (holderThreadId == threadId) {
            reentryCount++;
            return;
        }
        boolean mayQueue = !Thread.currentThread().isVirtual();
        for (long spins = 0; holderThreadId != NOBODY || !HOLDER.compareAndSet(this, NOBODY, threadId); spins++) {
            if (mayQueue && spins == SPINS_BEFORE_QUEUEING) {
                lockQueued(threadId);
                return;
            }
            Thread.onSpinWait();
        }
    }

    private synchronized void lockQueued(long threadId) {
        sleeper = Thread.currentThread();
        try {
            while (!HOLDER.compareAndSet(this, NOBODY, threadId)) {
                // An interrupted thread would not sleep.
                boolean interrupted = Thread.interrupted();
                LockSupport.parkNanos(this, MAX_SLEEP_NANOS);
                if (interrupted) {
                    Thread.currentThread().interrupt();
                }
            }
        } finally {
            sleeper = null;
        }
    }
}
