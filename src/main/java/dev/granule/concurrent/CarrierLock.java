package dev.granule.concurrent;

import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/// The library's lock. It is reentrant, is not fair, and ignores interrupts. Without contention, taking and releasing
/// it costs one atomic instruction, where the JDK's locks cost two.
///
/// A virtual thread in an upcall or a class initializer is pinned: it keeps its carrier while it waits. With an
/// ordinary lock, such waiters can occupy every carrier while the holder, or the next in the queue, needs one. So here
/// only platform threads queue, and virtual threads spin. That is safe as long as a holder always runs: it must not
/// wait for anything but another lock of this class, unless it is pinned itself.
///
/// A stack overflow does not leave it locked, as it can a `ReentrantLock`: taking it ends with no further call, and
/// releasing it needs less stack than taking it did.
public final class CarrierLock implements AutoCloseable {
    private static final long NOBODY = 0;

    /// Most holders are done sooner than a thread could park and wake.
    private static final int SPINS = 64;

    private static final long MIN_SLEEP_NANOS = 20_000;
    private static final long MAX_SLEEP_NANOS = 4_000_000;

    private static final AtomicLongFieldUpdater<CarrierLock> HOLDER =
            AtomicLongFieldUpdater.newUpdater(CarrierLock.class, "holderThreadId");

    private volatile long holderThreadId = NOBODY;
    private int reentryCount;

    /// The first of the waiting platform threads, once it wants to be woken. The others queue on this object's
    /// monitor. Releasing has no fence and may overlook it, so it never sleeps without a timeout.
    private volatile @Nullable Thread sleeper;

    /// Takes the lock. A virtual thread keeps its carrier while it waits.
    public void lock() {
        long threadId = Thread.currentThread().threadId();
        if (!HOLDER.compareAndSet(this, NOBODY, threadId)) {
            lockSlow(threadId, true);
        }
    }

    /// Only the holder may call this.
    public void unlock() {
        if (reentryCount > 0) {
            reentryCount--;
            return;
        }
        try {
            HOLDER.lazySet(this, NOBODY);
        } catch (StackOverflowError noRoomForTheCall) {
            holderThreadId = NOBODY;
        }
        Thread waiting = sleeper;
        if (waiting != null) {
            sleeper = null;
            LockSupport.unpark(waiting);
        }
    }

    /// Locks, for a `try` with resources.
    public CarrierLock hold() {
        lock();
        return this;
    }

    /// Like [#hold], for a lock that may be held for milliseconds: a virtual thread sleeps between its tries, and
    /// so may give up its carrier. The caller must therefore hold no other lock of this class.
    public CarrierLock holdOutermost() {
        long threadId = Thread.currentThread().threadId();
        if (!HOLDER.compareAndSet(this, NOBODY, threadId)) {
            lockSlow(threadId, false);
        }
        return this;
    }

    /// Whether the current thread holds the lock.
    public boolean isHeld() {
        return holderThreadId == Thread.currentThread().threadId();
    }

    @Override
    public void close() {
        unlock();
    }

    private void lockSlow(long threadId, boolean keepCarrier) {
        if (holderThreadId == threadId) {
            reentryCount++;
            return;
        }
        for (long nanos = MIN_SLEEP_NANOS; !spin(threadId); nanos = Math.min(2 * nanos, MAX_SLEEP_NANOS)) {
            if (!Thread.currentThread().isVirtual()) {
                lockQueued(threadId);
                return;
            }
            if (!keepCarrier) {
                Pause.forNanos(nanos);
            }
        }
    }

    private synchronized void lockQueued(long threadId) {
        for (long nanos = MIN_SLEEP_NANOS; !spin(threadId); nanos = Math.min(2 * nanos, MAX_SLEEP_NANOS)) {
            // Waking costs the holder a system call, which is worth it only when the wait is a long one.
            if (nanos > 2 * MIN_SLEEP_NANOS) {
                sleeper = Thread.currentThread();
            }
            try {
                Pause.forNanos(nanos);
            } finally {
                sleeper = null;
            }
        }
    }

    private boolean spin(long threadId) {
        for (int i = 0; i < SPINS; i++) {
            if (holderThreadId == NOBODY && HOLDER.compareAndSet(this, NOBODY, threadId)) {
                return true;
            }
            Thread.onSpinWait();
        }
        return false;
    }
}
