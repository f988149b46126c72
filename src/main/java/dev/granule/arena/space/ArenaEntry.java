package dev.granule.arena.space;

import dev.granule.arena.bump.BumpAllocator;
import dev.granule.arena.bump.SharedAllocator;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// What a space knows of one arena. Its referent is whatever must stay reachable for the arena to be closed, so when
/// that is collected, the arena was dropped. Subclasses give that another meaning.
///
/// The opening thread writes the name and its id without synchronization, since opening must be cheap. Other threads
/// read them only for reports, which may lag. No other thread writes this thread's id, so reading one's own is exact.
public class ArenaEntry extends PhantomReference<Object> {
    private static final long NOBODY = 0;
    private static final int OPEN = 0;
    private static final int CLOSING = 1;

    private static final AtomicIntegerFieldUpdater<ArenaEntry> STATE =
            AtomicIntegerFieldUpdater.newUpdater(ArenaEntry.class, "state");

    private static final Consumer<MemorySegment> NO_ACTION = new Consumer<>() {
        @Override
        public void accept(MemorySegment unused) {}
    };

    final BumpAllocator allocator;

    /// Its place in the [ArenaRegistry], which guards them.
    int registryIndex;

    byte registryStripe;

    private @Nullable String name;
    private long openerThreadId = NOBODY;
    private boolean hasFirstAction;
    private volatile int state = OPEN;

    ArenaEntry(@Nullable Object referent, @Nullable ReferenceQueue<Object> queue, BumpAllocator allocator) {
        super(referent, queue);
        this.allocator = allocator;
    }

    public final BumpAllocator allocator() {
        return allocator;
    }

    /// As it was given, if one was.
    public final @Nullable String name() {
        return name;
    }

    public final String describe() {
        String given = name;
        return given != null ? given : "unnamed, opened by thread " + openerThreadId;
    }

    /// False for an allocator that is waiting for its next arena.
    public final boolean isOpen() {
        return openerThreadId != NOBODY;
    }

    /// False if only the collector can end it.
    public boolean isCloseable() {
        return true;
    }

    /// Whether the collector can end it.
    boolean isCollectable() {
        return false;
    }

    public final boolean isDropped() {
        return isOpen() && !isCollectable() && refersTo(null);
    }

    /// Called before the user gets at the live scope, which is the only way to add a cleanup action to it.
    ///
    /// A confined scope runs its first action first, and then the others from last to first. In the JDK's arenas
    /// that first place is taken by the freeing of the first block, so here an empty action takes it.
    public final void beforeScopeEscapes(Arena lifetime) {
        if (!hasFirstAction && openerThreadId == Thread.currentThread().threadId() && !isShared()) {
            hasFirstAction = true;
            var _ = MemorySegment.NULL.reinterpret(lifetime, NO_ACTION);
        }
    }

    /// Called before a request that may commit about this much. No lock is held.
    public void beforeGrowth(long sizeBytes) {}

    /// Called after such a request.
    public void afterGrowth() {}

    final void begin(@Nullable String arenaName) {
        // Storing a reference into an old object costs the collector a fence, and the name is usually null.
        if (arenaName != null || name != null) {
            name = arenaName;
        }
        openerThreadId = Thread.currentThread().threadId();
        hasFirstAction = false;
    }

    void end() {
        openerThreadId = NOBODY;
    }

    /// Of several threads that end a shared arena, only one gets true.
    final boolean tryBeginClose() {
        return STATE.compareAndSet(this, OPEN, CLOSING);
    }

    /// For the thread that got true: closes the scope, and discards the arena unless that is refused. A cleanup
    /// action that throws does not keep the scope from closing.
    final void finishClose(Arena lifetime, Consumer<ArenaEntry> discard) {
        try {
            lifetime.close();
        } finally {
            if (lifetime.scope().isAlive()) {
                state = OPEN;
            } else {
                discard.accept(this);
            }
        }
    }

    /// Verifies the allocator if this thread can have it to itself: not while it is confined to another.
    final void verifyIfAccessible() {
        if (allocator instanceof SharedAllocator shared) {
            shared.verifyIfOpen();
        } else if (openerThreadId == Thread.currentThread().threadId()) {
            allocator.verify();
        }
    }

    private boolean isShared() {
        return allocator instanceof SharedAllocator;
    }
}
