package dev.granule.codeheap.block;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;

/// A lock for sections of a few nanoseconds. Not reentrant, not fair, and deaf to interrupts.
///
/// It costs one atomic instruction where the JDK's locks cost two, because unlocking is a plain store that wakes
/// nobody. In return one waiter has to poll. It spins briefly and then sleeps between polls, so a virtual thread gives
/// up its carrier; all other waiters are parked behind it.
///
/// A holder must never park or wait for a monitor. A virtual thread would give up its carrier, and waiters that are
/// pinned, as in a code cache's upcall, could then occupy every one.
public final class HeapLock {
    private static final int SPINS = 64;
    private static final long MIN_SLEEP_NANOS = 20_000;
    private static final long MAX_SLEEP_NANOS = 1_000_000;

    /// The poller may be a virtual thread whose carriers are all pinned by the waiters behind it, so they look too:
    /// soon at first, and then ever more rarely, since there may be thousands.
    private static final long MAX_QUEUED_NANOS = 250_000_000;

    private static final VarHandle HELD = heldHandle();

    private final ReentrantLock poller = new ReentrantLock();
    private volatile boolean held;

    public void lock() {
        if (!HELD.compareAndSet(this, false, true)) {
            lockContended();
        }
    }

    /// For the holder of another such lock: a virtual thread spins, and so keeps its carrier.
    void lockNested() {
        if (!Thread.currentThread().isVirtual()) {
            lock();
            return;
        }
        while (!spin()) {
            Thread.onSpinWait();
        }
    }

    public void unlock() {
        HELD.setRelease(this, false);
    }

    private void lockContended() {
        boolean interrupted = false;
        boolean polling = false;
        long queuedNanos = MAX_SLEEP_NANOS;
        for (long nanos = MIN_SLEEP_NANOS; !spin(); nanos = Math.min(2 * nanos, MAX_SLEEP_NANOS)) {
            // An interrupted thread would not sleep.
            interrupted |= Thread.interrupted();
            try {
                if (polling) {
                    LockSupport.parkNanos(this, nanos);
                } else {
                    polling = poller.tryLock(queuedNanos, TimeUnit.NANOSECONDS);
                    queuedNanos = Math.min(2 * queuedNanos, MAX_QUEUED_NANOS);
                    nanos = MIN_SLEEP_NANOS / 2;
                }
            } catch (InterruptedException e) {
                interrupted = true;
            }
        }
        if (polling) {
            poller.unlock();
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }

    private boolean spin() {
        for (int i = 0; i < SPINS; i++) {
            if (!held && HELD.compareAndSet(this, false, true)) {
                return true;
            }
            Thread.onSpinWait();
        }
        return false;
    }

    private static VarHandle heldHandle() {
        try {
            return MethodHandles.lookup().findVarHandle(HeapLock.class, "held", boolean.class);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("held", e);
        }
    }
}
