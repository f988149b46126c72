package dev.granule.arena.heap;

import static dev.granule.arena.pages.SizeClasses.MAX_BYTES;
import static dev.granule.arena.pages.SizeClasses.MAX_SMALL_BYTES;
import static dev.granule.arena.pages.SizeClasses.MIN_BYTES;
import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.arena.pages.PageHeap;
import dev.granule.arena.pages.RegionTable;
import dev.granule.arena.pages.SizeClasses;
import dev.granule.arena.pages.Slab;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.LimitGroup;
import dev.granule.commit.Purgeable;
import dev.granule.commit.Purger;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.LiveSamples;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// Allocates and frees the blocks of one heap. Thread-safe.
///
/// A small block is a slot from the thread's cache, and so is a raw block of up to 1 MiB while memory is plentiful. Any
/// other is a run from the page heap. That takes a lock, but a run knows which of its pages need no zeroing, can grow
/// in place, and takes no more than it must. So it also serves a block above 32 KiB that has had to move.
///
/// Memory is zeroed and copied while the cache is held, so [#close] cannot take it away meanwhile. Nothing is ever read
/// from a block but to copy it.
///
/// Sizes are not negative, and alignments are powers of two. The methods on blocks throw [IllegalStateException] once
/// the heap is closed, [IllegalArgumentException] for an address at which no live block starts, and
/// [dev.granule.MemoryLimitException] when nothing more can be reclaimed.
public final class HeapAllocator implements Purgeable {
    /// For [#reallocate]: keep all of the old block, and zero nothing.
    public static final long RAW = -1;

    /// More than one cache can hold.
    private static final long LARGE_SLOT_ROOM_BYTES = 32L << 20;

    private final String name;
    private final LimitGroup.Share limit;
    private final PageHeap pages;
    private final RegionTable regions;
    private final SlabPools pools;
    private final CacheTable caches;

    /// Large slots take up to 4 MiB of addresses for the first block, and megabytes in each cache. Neither a fixed
    /// range nor a retain limit can spare that, nor can a system that does not take single pages back.
    private final boolean usesLargeSlots;

    /// Held for all work outside a cache: to purge, to verify and to close. Taken before any other lock of the
    /// heap.
    private final CarrierLock upkeep = new CarrierLock();

    /// Null until the first sample. Written under `samplesLock`.
    private volatile @Nullable LiveSamples samples;

    private final CarrierLock samplesLock = new CarrierLock();

    public HeapAllocator(String name, ChunkManager manager, LimitGroup.Share limit, Purger purger) {
        this.name = name;
        this.limit = limit;
        this.pages = new PageHeap(manager);
        this.regions = pages.table();
        this.pools = new SlabPools(pages);
        this.caches = new CacheTable(describe(), pools, purger);
        this.usesLargeSlots = !manager.hasFixedRange() && manager.retainsOnDemand() && manager.returnsSinglePages();
    }

    public String name() {
        return name;
    }

    public long allocate(long sizeBytes, long alignmentBytes, boolean zeroed) {
        try {
            return tryAllocate(sizeBytes, alignmentBytes, zeroed, false);
        } catch (Refusal refusal) {
            return limit.retry(sizeBytes, refusal, () -> tryAllocate(sizeBytes, alignmentBytes, zeroed, true));
        }
    }

    public void free(long address) {
        BlockCache cache = caches.enter();
        try {
            put(cache, address);
        } finally {
            cache.leave();
        }
    }

    /// Resizes a block, in place where it can.
    ///
    /// @param keptBytes how much of the old content to keep, with zeros after it; or [#RAW]
    public long reallocate(long address, long keptBytes, long sizeBytes, long alignmentBytes) {
        try {
            return tryReallocate(address, keptBytes, sizeBytes, alignmentBytes, false);
        } catch (Refusal refusal) {
            return limit.retry(
                    sizeBytes, refusal, () -> tryReallocate(address, keptBytes, sizeBytes, alignmentBytes, true));
        }
    }

    public long usableBytes(long address) {
        BlockCache cache = caches.enter();
        try {
            return sizeOf(regions.slabAt(address), address);
        } finally {
            cache.leave();
        }
    }

    /// Counts a new block as [dev.granule.sampling.hook.SampleCountdown#count] does.
    public long countForSampling(long sizeBytes) {
        BlockCache cache = caches.enter();
        try {
            return cache.countdown.count(sizeBytes);
        } finally {
            cache.leave();
        }
    }

    public LiveSamples samples() {
        try (var _ = samplesLock.hold()) {
            LiveSamples existing = samples;
            if (existing == null) {
                existing = new LiveSamples();
                samples = existing;
            }
            return existing;
        }
    }

    /// The figures, without stopping any thread.
    public HeapUsage usage() {
        return HeapUsage.of(caches.all(), pools, pages.totals());
    }

    /// The figures at one moment, for which the heap's threads are stopped.
    public HeapUsage exactUsage() {
        AtomicReference<HeapUsage> exact = new AtomicReference<>();
        try (var _ = upkeep.hold()) {
            caches.requireOpen();
            caches.whilePaused(() -> exact.set(usage()));
        }
        return requireNonNull(exact.get());
    }

    @Override
    public boolean purgeExpired() {
        try (var _ = upkeep.hold()) {
            boolean inUse = caches.age();
            var _ = pools.tidy();
            pages.shedExcess();
            return pages.purgeExpired() || inUse;
        }
    }

    @Override
    public boolean purgeAll() {
        try (var _ = upkeep.hold()) {
            caches.retireAll();
            boolean tidied = pools.tidy();
            return pages.purgeAll() || tidied;
        }
    }

    /// Frees every block. The scope of the heap's segments must be closed. Never fails.
    public void close() {
        try (var _ = upkeep.hold()) {
            caches.close();
            LiveSamples sampled = samples;
            if (sampled != null) {
                sampled.freedAll();
            }
            pools.clear();
            pages.releaseAll();
        }
    }

    /// Recounts everything, and throws [IllegalStateException] at the first difference.
    public void verify() {
        try (var _ = upkeep.hold()) {
            caches.whilePaused(() -> pools.verify(pages.verify(), caches.all()));
        }
        LiveSamples sampled = samples;
        if (sampled != null) {
            sampled.verify();
        }
    }

    public String describe() {
        return "heap \"" + name + "\"";
    }

    private long tryAllocate(long sizeBytes, long alignmentBytes, boolean zeroed, boolean atLimit) {
        BlockCache cache = caches.enter();
        try {
            boolean isSlot = sizeBytes <= MAX_SMALL_BYTES || (!zeroed && !atLimit && suitsLargeSlot(sizeBytes));
            return isSlot && alignmentBytes <= PAGE_BYTES
                    ? takeSlot(cache, sizeBytes, alignmentBytes, zeroed ? 0 : sizeBytes, atLimit)
                    : takePages(sizeBytes, alignmentBytes, zeroed ? 0 : sizeBytes);
        } finally {
            cache.leave();
        }
    }

    /// Nearer to the limit, cached slots would crowd out live blocks, and be purged and faulted in again all the
    /// time.
    private boolean suitsLargeSlot(long sizeBytes) {
        return sizeBytes <= MAX_BYTES && usesLargeSlots && limit.isHalfFree(LARGE_SLOT_ROOM_BYTES);
    }

    /// A new block, which is zero from the offset `zeroFrom` up to its size.
    private long takeSlot(BlockCache cache, long sizeBytes, long alignmentBytes, long zeroFrom, boolean atLimit) {
        int sizeClass = SizeClasses.of(
                alignmentBytes <= MIN_BYTES ? sizeBytes : BitUtil.align(Math.max(1, sizeBytes), alignmentBytes));
        long address = cache.pop(sizeClass);
        if (address == BlockCache.NONE) {
            address = pools.refillAndPop(cache, sizeClass, atLimit);
        }
        Slab slab = regions.likelySlabAt(address);
        if (slab == null || !slab.beginLife(address)) {
            beginLifeSlow(address);
        }
        zero(address + zeroFrom, address + sizeBytes);
        return address;
    }

    private void beginLifeSlow(long address) {
        Slab slab = regions.slabAt(address);
        if (slab == null || !slab.beginLife(address)) {
            throw freedTwice(address);
        }
    }

    private long takePages(long sizeBytes, long alignmentBytes, long zeroFrom) {
        LimitGroup.requireSupported(sizeBytes, alignmentBytes);
        List<long[]> dirt = zeroFrom < sizeBytes ? new ArrayList<>() : null;
        try {
            long address = pages.allocate(sizeBytes, alignmentBytes, dirt);
            zeroWithin(dirt, address + zeroFrom, address + sizeBytes);
            return address;
        } finally {
            pages.shedExcess();
        }
    }

    private void put(BlockCache cache, long address) {
        Slab slab = regions.likelySlabAt(address);
        if (slab != null && slab.endLife(address)) {
            putSlot(cache, slab.sizeClass(), address);
        } else {
            putSlow(cache, address);
        }
    }

    private void putSlow(BlockCache cache, long address) {
        Slab slab = regions.slabAt(address);
        if (slab == null) {
            putPages(address);
        } else if (slab.endLife(address)) {
            putSlot(cache, slab.sizeClass(), address);
        } else {
            throw noBlockAt(address);
        }
    }

    private void putSlot(BlockCache cache, int sizeClass, long address) {
        endSample(address);
        if (!cache.push(sizeClass, address)) {
            pools.flushAndPush(cache, sizeClass, address);
        }
    }

    private void putPages(long address) {
        // First, as another thread can have the address once it is free. Only a live block has a sample.
        endSample(address);
        if (!pages.free(address)) {
            throw noBlockAt(address);
        }
        pages.shedExcess();
    }

    private long tryReallocate(long address, long keptBytes, long sizeBytes, long alignmentBytes, boolean atLimit) {
        BlockCache cache = caches.enter();
        try {
            Slab slab = regions.slabAt(address);
            long oldBytes = sizeOf(slab, address);
            LimitGroup.requireSupported(sizeBytes, alignmentBytes);
            long copiedBytes = Math.min(Math.min(oldBytes, sizeBytes), keptBytes == RAW ? oldBytes : keptBytes);
            long zeroFrom = keptBytes == RAW ? sizeBytes : copiedBytes;
            // A block that would be left mostly empty moves, unless memory is short.
            boolean mayStay = (address & (alignmentBytes - 1)) == 0
                    && (atLimit || Math.max(sizeBytes, MIN_BYTES) >= (slab != null ? oldBytes : PAGE_BYTES) / 2);
            if (mayStay && (slab != null ? sizeBytes <= oldBytes : resizePages(address, sizeBytes, zeroFrom))) {
                zero(address + zeroFrom, address + Math.min(oldBytes, sizeBytes));
                endSample(address);
                return address;
            }
            long moved = sizeBytes <= MAX_SMALL_BYTES && alignmentBytes <= PAGE_BYTES
                    ? takeSlot(cache, sizeBytes, alignmentBytes, zeroFrom, atLimit)
                    : takePages(sizeBytes, alignmentBytes, zeroFrom);
            RawMemory.copy(address, moved, copiedBytes);
            put(cache, address);
            return moved;
        } finally {
            cache.leave();
        }
    }

    private boolean resizePages(long address, long sizeBytes, long zeroFrom) {
        List<long[]> dirt = zeroFrom < sizeBytes ? new ArrayList<>() : null;
        boolean resized = pages.resize(address, sizeBytes, dirt);
        zeroWithin(dirt, address + zeroFrom, address + sizeBytes);
        pages.shedExcess();
        return resized;
    }

    private long sizeOf(@Nullable Slab slab, long address) {
        long sizeBytes;
        if (slab == null) {
            sizeBytes = pages.sizeOf(address);
        } else {
            sizeBytes = slab.isLiveAt(address) ? slab.blockBytes() : 0;
        }
        if (sizeBytes == 0) {
            throw noBlockAt(address);
        }
        return sizeBytes;
    }

    private void endSample(long address) {
        LiveSamples sampled = samples;
        if (sampled != null) {
            sampled.freed(address);
        }
    }

    private static void zeroWithin(@Nullable List<long[]> dirt, long from, long to) {
        if (dirt != null) {
            for (long[] run : dirt) {
                zero(Math.max(from, run[0]), Math.min(to, run[1]));
            }
        }
    }

    private static void zero(long from, long to) {
        if (from < to) {
            RawMemory.zero(from, to - from);
        }
    }

    private IllegalArgumentException noBlockAt(long address) {
        return new IllegalArgumentException(
                "no live block of %s starts at 0x%x: it is already freed, lies within a block, or is not from this heap"
                        .formatted(describe(), address));
    }

    private IllegalStateException freedTwice(long address) {
        return new IllegalStateException(
                "%s is damaged: two threads freed the block at 0x%x at once".formatted(describe(), address));
    }
}
