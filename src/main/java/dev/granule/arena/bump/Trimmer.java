package dev.granule.arena.bump;

import dev.granule.commit.Purgeable;
import dev.granule.commit.Purger;
import dev.granule.commit.Retention;
import dev.granule.concurrent.BiasedLock;
import dev.granule.concurrent.CarrierLock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/// Gives back the *spare* pages of open arenas: those that they have freed, committed ahead, or inherited. Thread-safe.
///
/// An arena with spare memory asks to be watched. Once some has stayed spare for the purge delay, the purging thread
/// *visits* the arena: it keeps the arena's own threads out, and uncommits. That works for a confined arena whose
/// thread is idle too, and costs that thread no atomic instruction; [BiasedLock] explains how.
public final class Trimmer implements Purgeable {
    /// So many arenas share one handshake, and wait for each other's visits.
    private static final int BATCH = 64;

    /// An arena's allocator, as the trimmer sees it.
    interface Visitable {
        /// An estimate. Any thread may ask.
        long spareBytes();

        /// Says that a visit is coming. The arena's thread is sure to see this after the next handshake.
        void announceVisit();

        /// Waits for any operation that is under way, and keeps further ones out.
        void lockForVisit();

        void unlockAfterVisit();

        /// Uncommits about `quotaBytes` if it can, and returns how much it was.
        long trim(long quotaBytes);

        void setWatched(boolean watched);

        /// Undoes [#announceVisit].
        void endVisit();
    }

    private record Visit(Visitable arena, Retention retention, long quotaBytes) {}

    private final Purger purger;
    private final Duration purgeDelay;

    /// Held from announcing a batch of visits to ending them. Taken before any lock of an arena.
    private final CarrierLock visiting = new CarrierLock();

    /// Taken after any lock of an arena.
    private final CarrierLock lock = new CarrierLock();

    /// Guarded by `lock`; the policies are used by the purging thread alone.
    private final IdentityHashMap<Visitable, Retention> watched = new IdentityHashMap<>();

    public Trimmer(Purger purger, Duration purgeDelay) {
        this.purger = purger;
        this.purgeDelay = purgeDelay;
    }

    void watch(Visitable arena) {
        try (var _ = lock.hold()) {
            watched.putIfAbsent(arena, Retention.cappedAt(Long.MAX_VALUE, purgeDelay));
            arena.setWatched(true);
        }
        purger.request();
    }

    void unwatch(Visitable arena) {
        try (var _ = lock.hold()) {
            watched.remove(arena);
            arena.setWatched(false);
        }
    }

    /// Waits for the end of a visit that has been announced.
    void awaitVisit() {
        visiting.hold().close();
    }

    @Override
    public boolean purgeExpired() {
        List<Visit> due = new ArrayList<>();
        for (Visit visit : visitsToAll()) {
            long spareBytes = visit.arena.spareBytes();
            long expiredBytes = visit.retention.expiredBytes(0, spareBytes, System.nanoTime());
            if (expiredBytes > 0 || spareBytes == 0) {
                due.add(new Visit(visit.arena, visit.retention, expiredBytes));
            }
        }
        var _ = visitAll(due);
        try (var _ = lock.hold()) {
            return !watched.isEmpty();
        }
    }

    @Override
    public boolean purgeAll() {
        return visitAll(visitsToAll());
    }

    private List<Visit> visitsToAll() {
        List<Visit> visits = new ArrayList<>();
        try (var _ = lock.hold()) {
            for (Map.Entry<Visitable, Retention> entry : watched.entrySet()) {
                visits.add(new Visit(entry.getKey(), entry.getValue(), Long.MAX_VALUE));
            }
        }
        return visits;
    }

    private boolean visitAll(List<Visit> visits) {
        boolean trimmed = false;
        for (int first = 0; first < visits.size(); first += BATCH) {
            trimmed |= visitBatch(visits.subList(first, Math.min(visits.size(), first + BATCH)));
        }
        return trimmed;
    }

    private boolean visitBatch(List<Visit> batch) {
        boolean trimmed = false;
        int ended = 0;
        visiting.lock();
        try {
            for (Visit visit : batch) {
                visit.arena.announceVisit();
            }
            BiasedLock.handshake();
            while (ended < batch.size()) {
                trimmed |= visit(batch.get(ended++));
            }
            return trimmed;
        } finally {
            while (ended < batch.size()) {
                batch.get(ended++).arena.endVisit();
            }
            visiting.unlock();
        }
    }

    private boolean visit(Visit visit) {
        visit.arena.lockForVisit();
        try {
            long trimmedBytes = visit.arena.trim(visit.quotaBytes);
            visit.retention.returned(trimmedBytes);
            // What a visit could not take lies in parts of pages. The arena asks again when it frees more.
            if (trimmedBytes < visit.quotaBytes || visit.arena.spareBytes() == 0) {
                unwatch(visit.arena);
            }
            return trimmedBytes > 0;
        } finally {
            visit.arena.unlockAfterVisit();
            visit.arena.endVisit();
        }
    }
}
