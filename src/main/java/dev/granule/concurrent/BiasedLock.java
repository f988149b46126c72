package dev.granule.concurrent;

import java.lang.foreign.Arena;
import java.lang.invoke.VarHandle;

/// A lock that costs its *owner* no atomic instruction, and that another thread can still take, for a *visit*.
///
/// Each side raises its flag and then looks at the other's:
/// ```text
/// owner:    busy = true                     if (visited) step back
/// visitor:  visited = true     handshake    while (busy) wait
/// ```
/// That needs a full fence between the store and the load on both sides. The visitor supplies the owner's too, with a
/// handshake that makes every thread pass one; the owner only keeps the compiler from swapping the two. The rest is
/// ordinary: the owner lowers `busy` with release ordering, the visitor reads it with acquire ordering, and `visited`
/// is volatile.
///
/// This relies on two things that HotSpot does and the language does not specify: closing a shared arena makes a
/// handshake with every thread, and the compilers move no memory access, not even a load, across a store-store fence.
///
/// It is not reentrant. Visitors take turns by a lock of their own, on which an owner that has stepped back can wait.
/// While it is busy, the owner may wait for nothing but a [CarrierLock] that no waiting visitor holds.
public class BiasedLock {
    private boolean busy;
    private volatile boolean visited;

    /// Makes sure that every owner sees the visits announced so far. It interrupts all threads for some
    /// microseconds, so announce many visits for one call.
    public static void handshake() {
        // Closing a shared scope is the one way in Java to make every thread pass a memory barrier.
        Arena.ofShared().close();
    }

    /// For the owner: takes the lock, unless a visit is announced.
    public final boolean tryEnter() {
        boolean entered = false;
        try {
            busy = true;
            VarHandle.storeStoreFence();
            entered = !visited;
            return entered;
        } finally {
            if (!entered) {
                busy = false;
            }
        }
    }

    /// For the owner: releases the lock.
    public final void exit() {
        try {
            VarHandle.releaseFence();
        } finally {
            // Even if the stack has overflowed, or a visitor would wait for good.
            busy = false;
        }
    }

    /// Says that a visit is coming. The owner is sure to see this after the next [#handshake].
    public final void announceVisit() {
        visited = true;
    }

    public final boolean isVisitAnnounced() {
        return visited;
    }

    /// Waits until the owner is out. Call it after the handshake.
    @SuppressWarnings("ThreadPriorityCheck") // The owner needs nothing but a processor to finish.
    public final void beginVisit() {
        while (isBusy()) {
            if (Thread.currentThread().isVirtual()) {
                Thread.onSpinWait();
            } else {
                Thread.yield();
            }
        }
    }

    /// Lets the owner in again, whether the visit was begun or only announced.
    public final void endVisit() {
        visited = false;
    }

    private boolean isBusy() {
        boolean seen = busy;
        VarHandle.acquireFence();
        return seen;
    }
}
