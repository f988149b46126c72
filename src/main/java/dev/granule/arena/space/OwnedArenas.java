package dev.granule.arena.space;

import dev.granule.arena.bump.BumpAllocator;
import dev.granule.concurrent.IdleTask;
import java.lang.foreign.Arena;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/// Closes arenas whose owners have been collected. Thread-safe, and one for all spaces.
///
/// The background thread polls while there are such arenas, since a `Cleaner` would keep a thread for good. Closing runs
/// the user's cleanup actions, which may take any time, so it is left to other threads. They start when there is work,
/// and one more joins whenever none has finished an arena since the last poll.
final class OwnedArenas {
    static final String THREAD_NAME = "granule-cleaner";

    private static final int MAX_THREADS = 64;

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

    static void opened() {
        POLL.request();
    }

    /// Has the arenas closed whose owners the last collection found dead, and waits for that.
    static void closeCollected(ArenaRegistry registry) {
        List<ArenaEntry> orphans = new ArrayList<>();
        for (ArenaEntry entry : registry.snapshot()) {
            if (entry instanceof Entry owned && owned.refersTo(null)) {
                TO_CLOSE.add(owned);
                orphans.add(owned);
            }
        }
        if (!orphans.isEmpty()) {
            startThread();
            ArenaEntry.awaitEnds(orphans);
        }
    }

    private static void poll() {
        try {
            for (Entry entry = BUSY.poll(); entry != null; entry = BUSY.poll()) {
                TO_CLOSE.add(entry);
            }
            while (ORPHANED.poll() instanceof Entry entry) {
                TO_CLOSE.add(entry);
            }
            if (!TO_CLOSE.isEmpty() && (THREAD_COUNT.get() == 0 || !progressed)) {
                startThread();
            }
            progressed = false;
        } finally {
            if (!ArenaRegistry.withCollectable().isEmpty()) {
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
