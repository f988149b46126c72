package dev.granule.codecache;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;

/// The lock on all of a cache's structures. No user's code runs under it. Use as `try (var _ = lock.hold())`.
///
/// Virtual threads wait for it both pinned, inside an upcall, and unpinned. A plain queue would deadlock when its head
/// needs a carrier and the pinned waiters behind it occupy them all. So every waiter gives up its place each
/// millisecond and tries to barge in.
///
/// For the same reason, a holder that is not in an upcall must wait for nothing: it would give up its carrier to
/// a waiter, which may be pinned in this cache or in another.
final class CacheLock implements AutoCloseable {
    private final ReentrantLock lock = new ReentrantLock();

    /// Acquires the lock, and leaves the thread's interrupt status as it is.
    CacheLock hold() {
        return lock.tryLock() ? this : holdSlow();
    }

    /// Releases one hold.
    @Override
    public void close() {
        lock.unlock();
    }

    boolean isHeld() {
        return lock.isHeldByCurrentThread();
    }

    private CacheLock holdSlow() {
        boolean interrupted = false;
        boolean acquired = false;
        while (!acquired) {
            try {
                acquired = lock.tryLock(1, TimeUnit.MILLISECONDS);
            } catch (InterruptedException e) {
                interrupted = true;
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        return this;
    }
}
