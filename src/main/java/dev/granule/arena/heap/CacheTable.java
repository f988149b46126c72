package dev.granule.arena.heap;

import dev.granule.commit.Purger;
import dev.granule.concurrent.BiasedLock;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.Stripes;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/// The caches of a heap. Thread-safe.
///
/// A platform thread owns one, which it finds by its id. Virtual threads share stripes, as does a platform thread that
/// finds no place in the table. Nothing is stored in a thread, so no thread keeps the library from being unloaded.
///
/// Every operation on the heap runs between [#enter] and [BlockCache#leave], whatever the size of its block. So whoever
/// holds all caches has the heap to itself, and while there is no cache the purger has nothing new to expect.
///
/// At each of its checks the purger announces a visit to every owner, which costs no handshake. An owner that is at
/// work notices, empties its cache and calls the visit off. The cache of one that has not by the next check is retired.
///
/// The locks are taken in the order `visiting`, a cache's, a pool's.
final class CacheTable {
    private static final int LENGTH = 1024;

    /// A thread's cache lies in one of so many places, from its id on.
    private static final int PROBES = 4;

    private static final int NO_PLACE = -1;

    private static final class Stripe {
        final CarrierLock lock = new CarrierLock();

        // Written under the lock.
        @Nullable
        BlockCache cache;

        boolean wasUsed;
    }

    private final String heapDescription;
    private final SlabPools pools;
    private final Purger purger;
    private final CarrierLock visiting = new CarrierLock();

    /// Written under `visiting`, and read without it. Of another's cache a thread reads only the final `ownerId`.
    /// Its own it has put there itself, and if that has been retired since, it cannot enter it.
    private final @Nullable BlockCache[] table = new BlockCache[LENGTH];

    /// The caches in the table. Changed under `visiting`.
    private final List<BlockCache> owned = new CopyOnWriteArrayList<>();

    private final Stripe[] stripes = new Stripe[Stripes.COUNT];

    /// Written under `visiting` and the lock of every stripe.
    private boolean closed;

    CacheTable(String heapDescription, SlabPools pools, Purger purger) {
        this.heapDescription = heapDescription;
        this.pools = pools;
        this.purger = purger;
        for (int index = 0; index < stripes.length; index++) {
            stripes[index] = new Stripe();
        }
    }

    /// Locks a cache for the current thread, which must hold none.
    ///
    /// @throws IllegalStateException if the heap is closed
    BlockCache enter() {
        Thread thread = Thread.currentThread();
        long id = thread.threadId();
        BlockCache cache = table[(int) id & (table.length - 1)];
        if (cache != null && cache.ownerId == id && cache.tryEnter()) {
            return cache;
        }
        return thread.isVirtual() ? enterStripe() : enterSlow(id);
    }

    /// The caches as they are now. Their counts are estimates, unless the heap is paused.
    List<BlockCache> all() {
        List<BlockCache> caches = new ArrayList<>(owned);
        for (Stripe stripe : stripes) {
            BlockCache cache = stripe.cache;
            if (cache != null) {
                caches.add(cache);
            }
        }
        return caches;
    }

    /// Runs an action while no operation is under way.
    void whilePaused(Runnable action) {
        try (var _ = visiting.hold()) {
            List<BlockCache> unannounced =
                    owned.stream().filter(cache -> !cache.isVisitAnnounced()).toList();
            int lockedCount = 0;
            try {
                beginVisits(owned);
                for (; lockedCount < stripes.length; lockedCount++) {
                    stripes[lockedCount].lock.lock();
                }
                action.run();
            } finally {
                while (lockedCount > 0) {
                    stripes[--lockedCount].lock.unlock();
                }
                unannounced.stream().filter(this::isListed).forEach(BlockCache::endVisit);
            }
        }
    }

    /// Sees to it that no block stays cached for more than two calls, and tells whether any cache is left.
    boolean age() {
        try (var _ = visiting.hold()) {
            retire(owned.stream()
                    .filter(cache -> cache.isVisitAnnounced() || cache.isAbandoned())
                    .toList());
            owned.forEach(BlockCache::announceVisit);
        }
        for (Stripe stripe : stripes) {
            emptyStripe(stripe, false);
        }
        return !all().isEmpty();
    }

    /// Takes every cached block back.
    void retireAll() {
        try (var _ = visiting.hold()) {
            retire(List.copyOf(owned));
        }
        for (Stripe stripe : stripes) {
            emptyStripe(stripe, true);
        }
    }

    /// Waits for the operations that are under way, and refuses all further ones.
    void close() {
        whilePaused(() -> {
            closed = true;
            unlist(List.copyOf(owned));
            for (Stripe stripe : stripes) {
                stripe.cache = null;
            }
        });
    }

    /// The caller must hold a lock that was held for [#close].
    void requireOpen() {
        if (closed) {
            throw new IllegalStateException(heapDescription + " is closed");
        }
    }

    private BlockCache enterStripe() {
        Stripe stripe = stripes[Stripes.ofCurrentThread()];
        stripe.lock.lock();
        stripe.wasUsed = true;
        BlockCache cache = stripe.cache;
        return cache != null ? cache : openStripe(stripe);
    }

    private BlockCache openStripe(Stripe locked) {
        try {
            requireOpen();
            purger.request();
            locked.cache = pools.newCache(locked.lock);
            return locked.cache;
        } catch (RuntimeException | Error failure) {
            locked.lock.unlock();
            throw failure;
        }
    }

    private BlockCache enterSlow(long id) {
        while (true) {
            int place = placeOf(id);
            if (place == NO_PLACE) {
                return enterStripe();
            }
            BlockCache cache = table[place];
            if (cache != null && cache.ownerId == id && cache.tryEnter()) {
                return cache;
            }
            renew(id);
        }
    }

    /// Waits for any visit, and leaves the current thread with an empty cache if there is a place for one.
    private void renew(long id) {
        try (var _ = visiting.hold()) {
            requireOpen();
            int place = placeOf(id);
            BlockCache cache = place == NO_PLACE ? null : table[place];
            if (cache != null) {
                pools.drain(cache);
                cache.endVisit();
            } else if (place != NO_PLACE) {
                // So threads that come and go leave no more caches than there were threads at one time.
                retire(owned.stream().filter(BlockCache::isAbandoned).toList());
                cache = pools.newCache(null);
                owned.add(cache);
                table[place] = cache;
                purger.request();
            }
        }
    }

    /// Where a thread's cache is; or else where it could be.
    private int placeOf(long id) {
        int empty = NO_PLACE;
        for (int probe = PROBES - 1; probe >= 0; probe--) {
            int place = (int) (id + probe) & (LENGTH - 1);
            BlockCache cache = table[place];
            if (cache == null) {
                empty = place;
            } else if (cache.ownerId == id) {
                return place;
            }
        }
        return empty;
    }

    private boolean isListed(BlockCache cache) {
        int place = placeOf(cache.ownerId);
        return place != NO_PLACE && table[place] == cache;
    }

    /// The visits never end, which keeps out an owner that still sees its cache in the table.
    private void retire(List<BlockCache> caches) {
        beginVisits(caches);
        unlist(caches);
        for (BlockCache cache : caches) {
            pools.retire(cache);
        }
    }

    private void unlist(List<BlockCache> caches) {
        for (BlockCache cache : caches) {
            table[placeOf(cache.ownerId)] = null;
        }
        owned.removeIf(cache -> !isListed(cache));
    }

    private static void beginVisits(List<BlockCache> caches) {
        boolean anyMayRun = false;
        for (BlockCache cache : caches) {
            cache.announceVisit();
            anyMayRun |= cache.ownerId != Thread.currentThread().threadId() && !cache.hasOwnerEnded();
        }
        if (anyMayRun) {
            BiasedLock.handshake();
        }
        for (BlockCache cache : caches) {
            cache.beginVisit();
        }
    }

    private void emptyStripe(Stripe stripe, boolean evenIfUsed) {
        try (var _ = stripe.lock.hold()) {
            BlockCache cache = stripe.cache;
            if (cache != null && stripe.wasUsed && !evenIfUsed) {
                pools.drain(cache);
            } else if (cache != null) {
                stripe.cache = null;
                pools.retire(cache);
            }
            stripe.wasUsed = false;
        }
    }
}
