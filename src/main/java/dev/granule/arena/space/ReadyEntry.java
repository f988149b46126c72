package dev.granule.arena.space;

import dev.granule.arena.bump.ConfinedAllocator;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/// The entry of a confined allocator that serves one arena after another.
///
/// Its referent is a *token*, and whoever has the token owns the allocator. The open arena holds it, and between arenas
/// this entry does. So a dropped arena is noticed like any other, at no cost to opening one.
public final class ReadyEntry extends ArenaEntry {
    static final long EVICTED = -1;

    private static final AtomicReferenceFieldUpdater<ReadyEntry, @Nullable Object> TOKEN =
            AtomicReferenceFieldUpdater.newUpdater(ReadyEntry.class, Object.class, "token");

    final ConfinedAllocator confined;

    /// How much of the retain limit is set aside for it, or [#EVICTED]. Written under the lock of [ReadyArenas].
    volatile long keptLimitBytes;

    private volatile @Nullable Object token;

    ReadyEntry(Object token, ReferenceQueue<Object> dropped, ConfinedAllocator allocator) {
        super(token, dropped, allocator);
        this.confined = allocator;
    }

    /// Opens an arena on this allocator. Returns the token, which that arena must keep; null if it is in use.
    public @Nullable Object tryOpen(@Nullable String name) {
        Object taken = tryTake();
        if (taken != null) {
            begin(name);
            confined.reopen();
        }
        return taken;
    }

    boolean isIdle() {
        return token != null;
    }

    /// Acquires all that the last owner did before its [#putBack].
    @Nullable
    Object tryTake() {
        return token == null ? null : TOKEN.getAndSet(this, null);
    }

    void putBack(Object taken) {
        TOKEN.lazySet(this, taken);
    }
}
