package dev.granule.arena.space;

import dev.granule.arena.bump.BumpAllocator;
import dev.granule.commit.LimitGroup;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.IdleTask;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// Frees automatic arenas, and keeps the dead ones from piling up. It is one for all spaces, as the Java heap is.
///
/// The JDK's single cleaner thread cannot keep up with threads that open arenas, so those threads free the dead ones
/// themselves, and the background thread takes what they leave. Only an arena whose scope has escaped is left to the
/// cleaner, because it must outlive the user's cleanup actions.
///
/// Automatic arenas make too little garbage to bring on collections. So, like the JDK, this asks for one before they
/// hold as much as the Java heap may. `HELD_BYTES` is the sum of the charges of the entries that are not yet freed.
final class AutoArenas {
    /// What an arena is charged for its objects on the Java heap, with room to spare: they survive a collection.
    private static final long BOOKKEEPING_BYTES = 1024;

    private static final long MAX_HEAP_BYTES = Runtime.getRuntime().maxMemory();

    /// Opening an arena frees at most so many, which bounds its time and still gains on any backlog.
    private static final int MAX_FREED_PER_OPEN = 64;

    /// A thread waits for another's collection in pauses of this length, and gives up after a second.
    private static final long PAUSE_NANOS = 200_000;

    private static final int MAX_PAUSES = 5000;
    private static final int GARBAGE_BYTES = 64 << 10;

    private static final ReferenceQueue<Object> DEAD = new ReferenceQueue<>();
    private static final AtomicLong HELD_BYTES = new AtomicLong();
    private static final IdleTask POLL = new IdleTask(Duration.ofMillis(250), AutoArenas::poll);

    private static final AtomicBoolean COLLECTING = new AtomicBoolean();
    private static final CarrierLock ESCAPING = new CarrierLock();

    /// The least that was held since the last collection, which is what is known to be in use.
    private static volatile long liveBytes;

    @SuppressWarnings("unused") // Written so that the compiler cannot drop the garbage.
    private static volatile byte @Nullable [] garbage;

    /// The referent is the arena's scope, which each of its segments holds.
    static final class Entry extends ArenaEntry implements Consumer<MemorySegment> {
        private static final AtomicLongFieldUpdater<Entry> CHARGE =
                AtomicLongFieldUpdater.newUpdater(Entry.class, "chargeBytes");

        private final Consumer<ArenaEntry> discard;
        private volatile long chargeBytes;
        private volatile boolean hasEscaped;

        Entry(Arena lifetime, BumpAllocator allocator, Consumer<ArenaEntry> discard) {
            super(lifetime.scope(), DEAD, allocator);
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

        /// A shared scope runs its actions from last to first, so this one runs after all of the user's.
        @Override
        public void beforeScopeEscapes(Arena lifetime) {
            if (!hasEscaped) {
                try (var _ = ESCAPING.hold()) {
                    if (!hasEscaped) {
                        var _ = MemorySegment.NULL.reinterpret(lifetime, this);
                        hasEscaped = true;
                    }
                }
            }
        }

        @Override
        public void accept(MemorySegment unused) {
            free();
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

        /// Does nothing while the arena is in use, or if the JDK's cleaner is to free it.
        void freeIfDead() {
            if (!hasEscaped && refersTo(null)) {
                free();
            }
        }

        private void free() {
            if (tryBeginClose()) {
                discard.accept(this);
                long heldBytes = HELD_BYTES.addAndGet(-CHARGE.getAndSet(this, 0));
                if (heldBytes < liveBytes) {
                    liveBytes = heldBytes;
                }
            }
        }
    }

    private AutoArenas() {}

    /// Call this before opening an arena, with no lock held.
    static void beforeOpen() {
        var _ = freeDead(MAX_FREED_PER_OPEN);
        makeRoom(0);
    }

    static void opened(Entry entry) {
        entry.afterGrowth();
        POLL.request();
    }

    /// Frees what the last collection has found. It does not wait for the JVM to queue the references, which happens
    /// some time after the collection; but it does wait for the cleaner.
    static void freeCollected(ArenaRegistry registry) {
        List<ArenaEntry> leftToCleaner = new ArrayList<>();
        for (ArenaEntry entry : registry.snapshot()) {
            if (entry instanceof Entry auto && auto.refersTo(null)) {
                auto.freeIfDead();
                if (auto.isOpen()) {
                    leftToCleaner.add(auto);
                }
            }
        }
        ArenaEntry.awaitEnds(leftToCleaner);
    }

    private static void makeRoom(long sizeBytes) {
        for (int pauses = 0; isOverdue(sizeBytes) && pauses < MAX_PAUSES; ) {
            if (freeDead(MAX_FREED_PER_OPEN) > 0) {
                continue;
            }
            if (COLLECTING.compareAndSet(false, true)) {
                collectOnce(sizeBytes);
                return;
            }
            LockSupport.parkNanos(PAUSE_NANOS);
            pauses++;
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

    private static void collectOnce(long sizeBytes) {
        try {
            if (isOverdue(sizeBytes)) {
                collect();
                ArenaRegistry.withCollectable().forEach(AutoArenas::freeCollected);
                liveBytes = HELD_BYTES.get();
            }
        } finally {
            COLLECTING.set(false);
        }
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

    private static void poll() {
        try {
            var _ = freeDead(Integer.MAX_VALUE);
        } finally {
            if (HELD_BYTES.get() != 0) {
                POLL.request();
            }
        }
    }

    private static int freeDead(int maxCount) {
        int count = 0;
        while (count < maxCount && DEAD.poll() instanceof Entry entry) {
            entry.freeIfDead();
            count++;
        }
        return count;
    }
}
