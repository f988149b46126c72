package dev.granule.arena.heap;

import static dev.granule.arena.pages.SizeClasses.COUNT;

import dev.granule.arena.pages.PageHeap;
import dev.granule.arena.pages.SizeClasses;
import dev.granule.arena.pages.Slab;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.Stripes;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Moves slots between caches and slabs, half a stack at a time. Thread-safe; the caller holds the cache.
///
/// A block always goes back to the pool of its slab, whichever thread freed it. That pool's lock orders the hand-over
/// to the next cache.
final class SlabPools {
    private final PageHeap pages;
    private final SlabPool[] pools = new SlabPool[Stripes.COUNT];

    SlabPools(PageHeap pages) {
        this.pages = pages;
        for (int index = 0; index < pools.length; index++) {
            pools[index] = new SlabPool(index, pages);
        }
    }

    /// An empty cache on the pool that has the fewest.
    BlockCache newCache(@Nullable CarrierLock stripeLock) {
        int best = 0;
        for (int index = 1; index < pools.length; index++) {
            best = pools[index].userCount.get() < pools[best].userCount.get() ? index : best;
        }
        BlockCache cache = new BlockCache(stripeLock, best);
        pools[best].userCount.incrementAndGet();
        return cache;
    }

    /// Empties a cache that will not be used again.
    void retire(BlockCache cache) {
        drain(cache);
        pools[cache.poolIndex].userCount.decrementAndGet();
    }

    /// Fills an empty stack, and takes a block from it.
    ///
    /// @param atLimit if true, it takes only that block, from any pool, on committed pages first
    /// @throws Refusal having taken none
    long refillAndPop(BlockCache cache, int sizeClass, boolean atLimit) {
        for (int index = 0; atLimit && index < pools.length; index++) {
            long address = pools[(cache.poolIndex + index) % pools.length].takeCommitted(sizeClass);
            if (address != BlockCache.NONE) {
                return address;
            }
        }
        poolToFill(cache, sizeClass, atLimit).fill(cache, sizeClass, atLimit ? 1 : BlockCache.batchCount(sizeClass));
        pages.shedExcess();
        return cache.pop(sizeClass);
    }

    /// Makes room on a full stack, and puts a block on it.
    void flushAndPush(BlockCache cache, int sizeClass, long address) {
        flush(cache, sizeClass, BlockCache.batchCount(sizeClass));
        var _ = cache.push(sizeClass, address);
        pages.shedExcess();
    }

    void drain(BlockCache cache) {
        for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
            flush(cache, sizeClass, cache.count(sizeClass));
        }
    }

    /// Hands the page heap every page on which no slot is taken, and tells whether there was any.
    boolean tidy() {
        boolean tidied = false;
        for (SlabPool pool : pools) {
            tidied |= pool.tidy();
        }
        return tidied;
    }

    /// Adds the slots that are live or in a cache, and all slots, to the figures by class.
    void addCounts(long[] takenCounts, long[] slotCounts) {
        for (SlabPool pool : pools) {
            pool.addCounts(takenCounts, slotCounts);
        }
    }

    void clear() {
        for (SlabPool pool : pools) {
            pool.clear();
        }
    }

    /// Checks that each slot is free, live or in one cache. Nothing else may be under way.
    void verify(List<Slab> slabs, List<BlockCache> caches) {
        long missingCount = 0;
        for (Slab slab : slabs) {
            missingCount += slab.slotCount() - slab.freeCount() - slab.verify();
        }
        for (SlabPool pool : pools) {
            pool.verify(slabs);
        }
        Set<Long> cached = new HashSet<>();
        for (BlockCache cache : caches) {
            for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
                for (int height = 0; height < cache.count(sizeClass); height++) {
                    verifyCached(cache.get(sizeClass, height), sizeClass, cached);
                }
            }
        }
        if (missingCount != cached.size()) {
            throw new IllegalStateException(
                    missingCount + " slots are neither free nor live, but caches hold " + cached.size());
        }
    }

    private void verifyCached(long address, int sizeClass, Set<Long> seen) {
        Slab slab = slabOf(address, sizeClass);
        if (slab == null || slab.isFree(slab.slotAt(address)) || slab.isLiveAt(address) || !seen.add(address)) {
            throw new IllegalStateException("the cached block of %d bytes at 0x%x is also somewhere else"
                    .formatted(SizeClasses.blockBytes(sizeClass), address));
        }
    }

    /// Free slots in a pool that nobody uses are taken before a new slab is.
    private SlabPool poolToFill(BlockCache cache, int sizeClass, boolean atLimit) {
        SlabPool own = pools[cache.poolIndex];
        if (!own.mayHaveFree(sizeClass)) {
            for (SlabPool other : pools) {
                if (other.mayHaveFree(sizeClass) && (atLimit || other.userCount.get() == 0)) {
                    return other;
                }
            }
        }
        return own;
    }

    /// Returns the oldest blocks, and keeps each pool's lock for as long as they are that pool's.
    private void flush(BlockCache cache, int sizeClass, int count) {
        SlabPool locked = null;
        int height = 0;
        try {
            for (; height < count; height++) {
                long address = cache.get(sizeClass, height);
                Slab slab = slabOf(address, sizeClass);
                if (slab == null) {
                    continue;
                }
                SlabPool pool = pools[slab.poolIndex()];
                if (pool != locked) {
                    unlock(locked);
                    locked = null;
                    pool.lock.lock();
                    locked = pool;
                }
                pool.putLocked(slab, slab.slotAt(address));
            }
        } finally {
            unlock(locked);
            cache.dropOldest(sizeClass, height);
        }
    }

    /// Null only after two racing frees of one block, when its slab has gone with the first.
    private @Nullable Slab slabOf(long address, int sizeClass) {
        Slab slab = pages.table().slabAt(address);
        return slab != null && slab.sizeClass() == sizeClass && slab.slotAt(address) != Slab.NO_SLOT ? slab : null;
    }

    private static void unlock(@Nullable SlabPool pool) {
        if (pool != null) {
            pool.lock.unlock();
        }
    }
}
