package dev.granule.arena;

import dev.granule.concurrent.IdleTask;
import java.lang.foreign.Arena;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;

/// Closes an arena once its owner has been collected. Thread-safe.
///
/// It polls from the purger's thread while there are watches: a `Cleaner` would keep a thread for good.
final class OwnerWatch extends PhantomReference<Object> {
    /// After this many closes, other housekeeping gets a turn.
    private static final int BATCH = 1000;

    private static final Set<OwnerWatch> WATCHES = ConcurrentHashMap.newKeySet();
    private static final ReferenceQueue<Object> ORPHANED = new ReferenceQueue<>();

    /// Orphans whose close failed because a downcall held one of their segments.
    private static final Queue<OwnerWatch> BUSY = new ConcurrentLinkedQueue<>();

    private static final IdleTask POLL = new IdleTask(Duration.ofMillis(250), OwnerWatch::poll);
    private static final IdleTask NEXT_BATCH = new IdleTask(Duration.ZERO, OwnerWatch::poll);

    private final Arena scope;

    /// Watches `owner` until [#cancel], which the scope's cleanup must call.
    OwnerWatch(Object owner, Arena scope) {
        super(owner, ORPHANED);
        this.scope = scope;
    }

    void start() {
        WATCHES.add(this);
        POLL.request();
    }

    void cancel() {
        WATCHES.remove(this);
        clear();
    }

    /// Closes now what the collector has found.
    static void closeOrphans() {
        while (closeBatch()) {
            // until the queue is empty
        }
    }

    private static void poll() {
        try {
            List<OwnerWatch> busy = new ArrayList<>(BUSY);
            BUSY.removeAll(busy);
            busy.forEach(OwnerWatch::close);
            if (closeBatch()) {
                NEXT_BATCH.request();
            }
        } finally {
            if (!WATCHES.isEmpty()) {
                POLL.request();
            }
        }
    }

    /// True if more may be waiting.
    private static boolean closeBatch() {
        for (int closed = 0; closed < BATCH; closed++) {
            if (!(ORPHANED.poll() instanceof OwnerWatch watch)) {
                return false;
            }
            watch.close();
        }
        return true;
    }

    private void close() {
        try {
            scope.close();
        } catch (RuntimeException failure) {
            // Otherwise it is closed: by someone else, or here with a cleanup action that threw. Nobody is left to
            // tell.
            if (scope.scope().isAlive()) {
                BUSY.add(this);
            }
        }
    }
}
