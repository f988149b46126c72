package dev.granule.arena.space;

import dev.granule.arena.bump.BumpAllocator;
import dev.granule.commit.LimitGroup;
import dev.granule.concurrent.IdleTask;
import dev.granule.concurrent.Pause;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// Frees automatic arenas, and keeps the dead ones from piling up. Thread-safe, and one for all spaces, as the Java
/// heap is.
///
/// The JDK has one cleaner thread, which could not keep up if it had to free them. So it only queues a dead arena.
/// Threads that open arenas free the queued ones, and the background thread takes what they leave.
///
/// Automatic arenas make too little garbage to bring on collections. So, like the JDK, this asks for one before they
/// hold as much as the Java heap may. `HELD_BYTES` is the sum of the charges of the entries that are not yet freed.
final class AutoArenas {
    /// What an arena is charged for its objects on the Java heap, with room to spare: they survive a collection.
    private static final long BOOKKEEPING_BYTES = 768;

    private static final long MAX_HEAP_BYTES = Runtime.getRuntime().maxMemory();

    /// Opening an arena frees at most so many, which bounds its time and still gains on any backlog.
    private static final int MAX_FREED_PER_OPEN = 64;

    private static final long PAUSE_NANOS = 200_000;

    /// Once the cleaner has begun on a collection's findings, it is taken to be done after so long with no news.
    private static final long QUIET_NANOS = 30_000_000;

    /// How long a thread waits for a cleaner or another thread that shows no sign of life.
    private static final long PATIENCE_NANOS = 1_000_000_000;

    private static final int GARBAGE_BYTES = 64 << 10;

    private static final Queue<Entry> DEAD = new ConcurrentLinkedQueue<>();
    private static final AtomicLong HELD_BYTES = new AtomicLong();
    private static final AtomicLong FREED_BYTES = new AtomicLong();
    private static final AtomicBoolean COLLECTING = new AtomicBoolean();
    private static final IdleTask FREE_LEFTOVERS = new IdleTask(Duration.ofMillis(50), AutoArenas::freeAllDead);

    /// The least that was held since the last collection, which is what is known to be in use.
    private static volatile long liveBytes;

    @SuppressWarnings("unused") // Written so that the compiler cannot drop the garbage.
    private static volatile byte @Nullable [] garbage;

    /// It has no referent. It is the first cleanup action of the arena's scope, and so runs after all of the
    /// user's.
    static final class Entry extends ArenaEntry implements Consumer<MemorySegment> {
        private static final AtomicLongFieldUpdater<Entry> CHARGE =
                AtomicLongFieldUpdater.newUpdater(Entry.class, "chargeBytes");

        private final Consumer<ArenaEntry> discard;
        private volatile long chargeBytes;

        Entry(BumpAllocator allocator, Consumer<ArenaEntry> discard) {
            super(null, null, allocator);
            this.discard = discard;
        }

        @Override
        public boolean isCloseable() {
            return false;
        }

        @Override
        boolean isCollectable() {
            return true;
        }

        @Override
        public void accept(MemorySegment unused) {
            DEAD.add(this);
            FREE_LEFTOVERS.request();
        }

        @Override
        public void beforeGrowth(long sizeBytes) {
            // No collection makes room for an absurd size.
            if (sizeBytes <= LimitGroup.MAX_REQUEST_BYTES) {
                makeRoom(sizeBytes);
            }
        }

        @Override
        public void afterGrowth() {
            long newBytes = BOOKKEEPING_BYTES + allocator.committedBytes();
            if (newBytes != chargeBytes) {
                HELD_BYTES.addAndGet(newBytes - CHARGE.getAndSet(this, newBytes));
            }
        }
    }

    private AutoArenas() {}

    /// Call this before opening an arena, with no lock held.
    static void beforeOpen() {
        var _ = freeDead(MAX_FREED_PER_OPEN);
        makeRoom(0);
    }

    static void opened(Entry entry, Arena lifetime) {
        entry.afterGrowth();
        var _ = MemorySegment.NULL.reinterpret(lifetime, entry);
    }

    /// Frees those that the cleaner has queued so far.
    static void freeAllDead() {
        while (freeDead(MAX_FREED_PER_OPEN) > 0) {
            // until there is none
        }
    }

    private static int freeDead(int maxCount) {
        int count = 0;
        long freedBytes = 0;
        for (Entry entry; count < maxCount && (entry = DEAD.poll()) != null; count++) {
            entry.discard.accept(entry);
            freedBytes += entry.chargeBytes;
        }
        if (count > 0) {
            FREED_BYTES.addAndGet(freedBytes);
            long heldBytes = HELD_BYTES.addAndGet(-freedBytes);
            if (heldBytes < liveBytes) {
                liveBytes = heldBytes;
            }
        }
        return count;
    }

    /// One thread collects, and the others help to free what it finds.
    private static void makeRoom(long sizeBytes) {
        for (long waitedNanos = 0; isOverdue(sizeBytes) && waitedNanos < PATIENCE_NANOS; ) {
            if (freeDead(MAX_FREED_PER_OPEN) > 0) {
                waitedNanos = 0;
            } else if (COLLECTING.compareAndSet(false, true)) {
                try {
                    collectIfOverdue(sizeBytes);
                    return;
                } finally {
                    COLLECTING.set(false);
                }
            } else {
                waitedNanos += pause();
            }
        }
    }

    /// All that is held may be dead by now, so the bound is on the total. A program that has more than that in use,
    /// which the JDK would refuse, gets a collection for each further half of the heap's size.
    private static boolean isOverdue(long sizeBytes) {
        long live = liveBytes;
        long eighth = MAX_HEAP_BYTES / 8;
        long allowedBytes = live < MAX_HEAP_BYTES ? Math.max(7 * eighth - live, eighth) : 4 * eighth;
        return HELD_BYTES.get() - live > allowedBytes - sizeBytes;
    }

    /// Frees what a collection finds until half of all is gone, or the cleaner is done. A dropped scope of its own
    /// shows when the cleaner has begun.
    private static void collectIfOverdue(long sizeBytes) {
        if (!isOverdue(sizeBytes)) {
            return;
        }
        AtomicBoolean begun = new AtomicBoolean();
        var _ = MemorySegment.NULL
                .reinterpret(Arena.ofAuto(), _ -> begun.set(true))
                .address();
        long freedBefore = FREED_BYTES.get();
        long oldBytes = HELD_BYTES.get();
        collect();
        long enoughBytes = Math.max(Math.min(oldBytes, MAX_HEAP_BYTES - sizeBytes) / 2, 2 * BOOKKEEPING_BYTES);
        // Other threads go on allocating as soon as there is room, and what they add is not known to be in use.
        long leftBytes = oldBytes;
        long quietNanos = 0;
        while (leftBytes > enoughBytes && quietNanos < (begun.get() ? QUIET_NANOS : PATIENCE_NANOS)) {
            long pausedNanos = freeDead(MAX_FREED_PER_OPEN) == 0 ? pause() : 0;
            long nowLeftBytes = oldBytes - (FREED_BYTES.get() - freedBefore);
            quietNanos = nowLeftBytes < leftBytes ? 0 : quietNanos + pausedNanos;
            leftBytes = nowLeftBytes;
        }
        liveBytes = Math.max(0, leftBytes);
    }

    /// Where explicit collections are disabled, making garbage brings on an ordinary one.
    private static void collect() {
        WeakReference<Object> witness = new WeakReference<>(new Object());
        System.gc();
        for (long made = 0; !witness.refersTo(null) && made < MAX_HEAP_BYTES; made += GARBAGE_BYTES) {
            garbage = new byte[GARBAGE_BYTES];
        }
        garbage = null;
    }

    private static long pause() {
        Pause.forNanos(PAUSE_NANOS);
        return PAUSE_NANOS;
    }
}
