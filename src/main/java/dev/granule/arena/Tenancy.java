package dev.granule.arena;

import dev.granule.concurrent.CarrierLock;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/// What a space knows of one core: which arena is using it, if any.
///
/// The arena's thread writes these fields without synchronization, since opening must be cheap. Other threads read them
/// only for reports, which may lag.
final class Tenancy extends WeakReference<Lease> {
    private static final long VACANT = 0;

    final ArenaCore core;
    private long openerThreadId = VACANT;
    private @Nullable String name;

    /// Set for a shared arena, and written only while held.
    private @Nullable CarrierLock lock;

    /// Set for a confined arena. No other thread writes this thread's id, so reading one's own is never stale.
    private long confinedThreadId = VACANT;

    Tenancy(Lease lease, ArenaCore core, ReferenceQueue<Lease> dropped) {
        super(lease, dropped);
        this.core = core;
    }

    void begin(@Nullable String arenaName, @Nullable CarrierLock arenaLock) {
        name = arenaName;
        lock = arenaLock;
        openerThreadId = Thread.currentThread().threadId();
        confinedThreadId = arenaLock == null ? openerThreadId : VACANT;
    }

    void end() {
        openerThreadId = VACANT;
        confinedThreadId = VACANT;
        lock = null;
    }

    boolean isOpen() {
        return openerThreadId != VACANT;
    }

    boolean isDropped() {
        return isOpen() && refersTo(null);
    }

    String arenaName() {
        String given = name;
        return given != null ? given : "unnamed, opened by thread " + openerThreadId;
    }

    /// Verifies the core if this thread can have it to itself: not while it is confined to another.
    void verifyIfAccessible() {
        CarrierLock shared = lock;
        if (shared == null) {
            if (confinedThreadId == Thread.currentThread().threadId()) {
                core.verify();
            }
            return;
        }
        shared.lock();
        try {
            if (shared.equals(lock)) {
                core.verify();
            }
        } finally {
            shared.unlock();
        }
    }
}
