package dev.granule.arena.space;

import dev.granule.arena.bump.BumpAllocator;
import dev.granule.concurrent.IdleTask;
import dev.granule.concurrent.Pause;
import java.lang.foreign.Arena;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/// Closes arenas whose owners have been collected. Thread-safe, and one for all spaces.
///
/// The background thread polls while there are such arenas, since a `Cleaner` would keep a thread for good. Closing
/// runs the user's cleanup actions, which may take any time, so it is left to other threads. They start when there is
/// work, and one more joins whenever none has finished an arena since the last poll.
final class OwnedArenas {
    private static final String THREAD_NAME = "granule-cleaner";

    private static final int MAX_THREADS = 64;

    private static final long PAUSE_NANOS = 1_000_000;
    private static final int MAX_IDLE_PAUSES = 30;

    /// A reference that is unreachable itself is never queued, and the user may have dropped the space.
    private static final Set<Entry> WATCHED = ConcurrentHashMap.newKeySet();

    private static final ReferenceQueue<Object> ORPHANED = new ReferenceQueue<>();
    private static final Queue<Entry> TO_CLOSE = new ConcurrentLinkedQueue<>();

    /// Orphans whose close failed because a downcall held one of their segments.
    private static final Queue<Entry> BUSY = new ConcurrentLinkedQueue<>();

    private static final AtomicInteger THREAD_COUNT = new AtomicInteger();
    private static final IdleTask POLL = new IdleTask(Duration.ofMillis(250), OwnedArenas::poll);

    private static volatile boolean progressed;

    /// The referent is the owner.
    static final class Entry extends ArenaEntry {
        private final Arena lifetime;
        private final Consumer<ArenaEntry> discard;

        Entry(Object owner, Arena lifetime, BumpAllocator allocator, Consumer<ArenaEntry> discard) {
            super(owner, ORPHANED, allocator);
            this.lifetime = lifetime;
            this.discard = discard;
        }

        @Override
        boolean isCollectable() {
            return true;
        }

        @Override
        void end() {
            super.end();
            WATCHED.remove(this);
        }

        private void close() {
            try {
                if (tryBeginClose()) {
                    finishClose(lifetime, discard);
                }
            } catch (RuntimeException | Error failure) {
                if (!lifetime.scope().isAlive()) {
                    IdleTask.reportUncaught(failure);
                }
            } finally {
                if (lifetime.scope().isAlive()) {
                    BUSY.add(this);
                }
            }
        }
    }

    private OwnedArenas() {}

    static void opened(Entry entry) {
        WATCHED.add(entry);
        POLL.request();
    }

    /// Has the arenas closed whose owners the collector has reported, and waits for as long as that makes progress.
    static void closeOrphans() {
        queueOrphans();
        if (!TO_CLOSE.isEmpty()) {
            startThread();
        }
        for (int idlePauses = 0; !TO_CLOSE.isEmpty() && idlePauses < MAX_IDLE_PAUSES; ) {
            Entry next = TO_CLOSE.peek();
            Pause.forNanos(PAUSE_NANOS);
            idlePauses = Objects.equals(next, TO_CLOSE.peek()) ? idlePauses + 1 : 0;
        }
    }

    private static void queueOrphans() {
        while (ORPHANED.poll() instanceof Entry entry) {
            TO_CLOSE.add(entry);
        }
    }

    private static void poll() {
        try {
            for (Entry entry = BUSY.poll(); entry != null; entry = BUSY.poll()) {
                TO_CLOSE.add(entry);
            }
            queueOrphans();
            if (!TO_CLOSE.isEmpty() && (THREAD_COUNT.get() == 0 || !progressed)) {
                startThread();
            }
            progressed = false;
        } finally {
            if (!WATCHED.isEmpty()) {
                POLL.request();
            }
        }
    }

    private static void startThread() {
        boolean started = false;
        try {
            if (THREAD_COUNT.incrementAndGet() <= MAX_THREADS) {
                IdleTask.newDaemon(THREAD_NAME, OwnedArenas::closeAll).start();
                started = true;
            }
        } catch (OutOfMemoryError noThread) {
            // The next poll tries again.
        } finally {
            if (!started) {
                THREAD_COUNT.decrementAndGet();
            }
        }
    }

    private static void closeAll() {
        try {
            for (Entry entry = TO_CLOSE.poll(); entry != null; entry = TO_CLOSE.poll()) {
                entry.close();
                progressed = true;
            }
        } finally {
            THREAD_COUNT.decrementAndGet();
        }
    }
}
