package dev.granule.os;

import java.util.concurrent.locks.ReentrantLock;

/// A lock for short work, for which a virtual thread waits without leaving its carrier, as it would in `malloc`.
///
/// A virtual thread in an upcall or a class initializer is pinned: it keeps its carrier while it waits. With an
/// ordinary lock, such waiters can occupy every carrier while the holder, or the next in the queue, needs one. So here
/// only platform threads queue, and virtual threads spin. That is safe as long as a holder always runs: it must not
/// wait for anything but another lock of this class.
public final class CarrierLock extends ReentrantLock implements AutoCloseable {
    private static final long serialVersionUID = 1L;

    /// Most holders are done sooner than a platform thread could park and wake.
    private static final int SPINS_BEFORE_QUEUEING = 64;

    @Override
    public void lock() {
        if (!tryLock()) {
            lockContended();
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

    @SuppressWarnings("LockNotBeforeTry") // The caller unlocks.
    private void lockContended() {
        boolean mayQueue = !Thread.currentThread().isVirtual();
        for (long spins = 0; isLocked() || !tryLock(); spins++) {
            if (mayQueue && spins == SPINS_BEFORE_QUEUEING) {
                super.lock();
                return;
            }
            Thread.onSpinWait();
        }
    }
}
