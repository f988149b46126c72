package dev.granule.arena.pages;

import static dev.granule.arena.pages.FreeRuns.NO_RUN;
import static dev.granule.arena.pages.HeldRanges.NO_RANGE;
import static dev.granule.arena.pages.PageRegion.PAGES;
import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;
import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCallException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// Deals out whole pages, to slabs and to single blocks. Thread-safe, with one lock.
///
/// A slab, or a block of up to 4 MiB, is a run in a region. A *large* block has a range of root chunks to itself.
/// Whenever the lock is free, the pages in use are exactly those of the live blocks, and those of slabs that are not
/// hollow.
///
/// A method that throws [Refusal] has changed no block. Call [#shedExcess] after any change, with as few locks as can
/// be. Where a method takes `dirt`, that list gets the start and end of each new run that may not be zero.
public final class PageHeap {
    private final CarrierLock lock = new CarrierLock();
    private final ChunkManager manager;
    private final IdlePages idlePages;
    private final HeldRanges ranges;
    private final RegionTable table = new RegionTable();
    private final FreeRuns runs = new FreeRuns(table);
    private final Map<Long, Long> largeBytesByAddress = new HashMap<>();
    private long blockCount;
    private long blockBytes;

    public PageHeap(ChunkManager manager) {
        this.manager = manager;
        this.idlePages = new IdlePages(manager, lock);
        this.ranges = new HeldRanges(manager, idlePages);
    }

    /// What a block of this size takes.
    public static long roundUp(long sizeBytes) {
        return BitUtil.align(Math.max(1, sizeBytes), PAGE_BYTES);
    }

    public RegionTable table() {
        return table;
    }

    public long allocate(long sizeBytes, long alignmentBytes, @Nullable List<long[]> dirt) {
        long wholeBytes = roundUp(sizeBytes);
        try (var _ = lock.hold()) {
            long address = allocateLocked(wholeBytes, alignmentBytes, dirt);
            blockCount++;
            blockBytes += wholeBytes;
            return address;
        }
    }

    /// The size of the live block that starts exactly there; 0 if there is none.
    public long sizeOf(long address) {
        try (var _ = lock.hold()) {
            return sizeLocked(table.regionAt(address), address);
        }
    }

    /// Returns false if no live block starts there.
    public boolean free(long address) {
        try (var _ = lock.hold()) {
            PageRegion region = table.regionAt(address);
            long oldBytes = sizeLocked(region, address);
            if (oldBytes > 0) {
                shrinkLocked(region, address, oldBytes, 0);
                blockCount--;
            }
            return oldBytes > 0;
        }
    }

    /// Resizes a block in place. Returns false if there is no room, or no such block.
    public boolean resize(long address, long sizeBytes, @Nullable List<long[]> dirt) {
        long newBytes = roundUp(sizeBytes);
        try (var _ = lock.hold()) {
            PageRegion region = table.regionAt(address);
            long oldBytes = sizeLocked(region, address);
            if (newBytes < oldBytes) {
                shrinkLocked(region, address, oldBytes, newBytes);
            }
            return newBytes <= oldBytes || (oldBytes > 0 && growLocked(region, address, oldBytes, newBytes, dirt));
        }
    }

    /// Gives a slab its addresses, and commits nothing.
    public void place(Slab slab) {
        try (var _ = lock.hold()) {
            int run = findRunLocked(slab.pageCount(), PAGE_BYTES);
            PageRegion region = runs.regionOf(run);
            int page = FreeRuns.firstPageOf(run);
            runs.take(region, page, page, slab.pageCount());
            slab.placeAt(region.addressOf(page));
            region.setSlab(page, slab.pageCount(), slab);
        }
    }

    /// Undoes [#place] for a slab whose slots are all free.
    public void remove(Slab slab) {
        try (var _ = lock.hold()) {
            setHollow(slab, slab.solidParts(), true);
            PageRegion region = requireNonNull(table.regionAt(slab.address()));
            int page = PageRegion.pageOf(slab.address());
            region.setSlab(page, slab.pageCount(), null);
            runs.put(region, page, slab.pageCount());
            slab.unplace();
        }
    }

    /// Makes parts of a slab hollow, or makes hollow ones ready for use. After a refusal some may be ready.
    public void setHollow(Slab slab, long parts, boolean hollow) {
        try (var _ = lock.hold()) {
            HeldChunk held = requireNonNull(table.regionAt(slab.address())).held;
            for (long left = parts; left != 0; ) {
                int first = Long.numberOfTrailingZeros(left);
                int count = Long.numberOfTrailingZeros(~(left >>> first));
                long from = slab.addressOfPart(first);
                long to = slab.addressOfPart(first + count);
                if (hollow) {
                    idlePages.endUseLocked(held, from, to);
                } else {
                    idlePages.beginUseLocked(held, from, to, null);
                }
                long done = Slab.bits(first, first + count - 1);
                slab.setHollow(done, hollow);
                left &= ~done;
            }
        }
    }

    /// Gives back the idle pages that may not be kept. Never fails, and usually costs two comparisons.
    public void shedExcess() {
        idlePages.shedExcess();
    }

    /// Gives back what has been idle for the purge delay, and tells whether anything is still idle.
    ///
    /// @throws SystemCallException if the system refuses; what it kept is still accounted for
    public boolean purgeExpired() {
        boolean unfinished = idlePages.purgeExpired();
        dissolveEmptyRegions(true);
        return unfinished;
    }

    /// Gives back all that is idle, and tells whether there was anything. It throws as [#purgeExpired] does.
    public boolean purgeAll() {
        boolean purged = idlePages.purgeAll();
        dissolveEmptyRegions(true);
        return purged;
    }

    public PageTotals totals() {
        try (var _ = lock.hold()) {
            return new PageTotals(
                    blockCount, blockBytes, idlePages.committedBytesLocked(), idlePages.idleBytesLocked());
        }
    }

    /// Hands all memory to the space. No other method may be under way, and no segment may reach the memory.
    public void releaseAll() {
        List<Chunk> chunks;
        try (var _ = lock.hold()) {
            chunks = ranges.clear();
            runs.clear();
            idlePages.clearLocked();
            largeBytesByAddress.clear();
            blockCount = 0;
            blockBytes = 0;
        }
        manager.release(chunks);
    }

    /// Recounts everything, and returns the slabs. No other method may be under way.
    ///
    /// @throws IllegalStateException at the first difference
    public List<Slab> verify() {
        try (var _ = lock.hold()) {
            idlePages.verifyLocked(ranges.chunks());
            return new PageVerifier(ranges, manager.granuleBytes()).verify(runs, table, largeBytesByAddress, totals());
        }
    }

    private long sizeLocked(@Nullable PageRegion region, long address) {
        return region != null
                ? (long) region.blockPagesAt(address) * PAGE_BYTES
                : largeBytesByAddress.getOrDefault(address, 0L);
    }

    private long allocateLocked(long wholeBytes, long alignmentBytes, @Nullable List<long[]> dirt) {
        int chunkCount = ranges.chunkCount();
        try {
            return Math.max(wholeBytes, alignmentBytes) > ROOT_BYTES
                    ? allocateLargeLocked(wholeBytes, alignmentBytes, dirt)
                    : allocateRunLocked(pagesIn(wholeBytes), pagesIn(roundUp(alignmentBytes)), dirt);
        } catch (Refusal refusal) {
            // No segment has reached the chunks that were taken for this block, so others can have them.
            if (ranges.chunkCount() > chunkCount) {
                dissolveEmptyRegions(false);
                ranges.releaseFreeAfter(chunkCount);
            }
            throw refusal;
        }
    }

    private long allocateRunLocked(int pageCount, int alignmentPages, @Nullable List<long[]> dirt) {
        long sizeBytes = (long) pageCount * PAGE_BYTES;
        // A whole region starts on every alignment.
        int run = findRunLocked(Math.min(PAGES, pageCount + alignmentPages - 1), sizeBytes);
        PageRegion region = runs.regionOf(run);
        int page = BitUtil.align(FreeRuns.firstPageOf(run), alignmentPages);
        long address = region.addressOf(page);
        idlePages.beginUseLocked(region.held, address, address + sizeBytes, dirt);
        runs.take(region, FreeRuns.firstPageOf(run), page, pageCount);
        region.tags[page] = (short) pageCount;
        return address;
    }

    private int findRunLocked(int pageCount, long neededBytes) {
        int run = runs.find(pageCount);
        if (run != NO_RUN) {
            return run;
        }
        long address = findRangeLocked(neededBytes, ROOT_BYTES);
        runs.addRegion(address, ranges.chunkAt(address));
        ranges.take(address, address + ROOT_BYTES);
        return runs.find(pageCount);
    }

    private long allocateLargeLocked(long sizeBytes, long alignmentBytes, @Nullable List<long[]> dirt) {
        long address = findRangeLocked(sizeBytes, Math.max(alignmentBytes, ROOT_BYTES));
        ranges.beginUse(address, address + sizeBytes, dirt);
        ranges.take(address, address + HeldRanges.roundUp(sizeBytes));
        largeBytesByAddress.put(address, sizeBytes);
        return address;
    }

    private long findRangeLocked(long sizeBytes, long alignmentBytes) {
        long address = ranges.find(sizeBytes, alignmentBytes);
        if (address == NO_RANGE) {
            dissolveEmptyRegions(false);
            address = ranges.find(sizeBytes, alignmentBytes);
        }
        if (address == NO_RANGE) {
            ranges.grow(sizeBytes, alignmentBytes);
            address = ranges.find(sizeBytes, alignmentBytes);
        }
        return address;
    }

    private void shrinkLocked(@Nullable PageRegion region, long address, long oldBytes, long newBytes) {
        if (region != null) {
            int page = PageRegion.pageOf(address);
            region.tags[page] = (short) pagesIn(newBytes);
            runs.put(region, page + pagesIn(newBytes), pagesIn(oldBytes - newBytes));
            idlePages.endUseLocked(region.held, address + newBytes, address + oldBytes);
        } else {
            var _ = newBytes == 0 ? largeBytesByAddress.remove(address) : largeBytesByAddress.put(address, newBytes);
            ranges.put(address + HeldRanges.roundUp(newBytes), address + HeldRanges.roundUp(oldBytes));
            ranges.endUse(address + newBytes, address + oldBytes);
        }
        blockBytes -= oldBytes - newBytes;
    }

    private boolean growLocked(
            @Nullable PageRegion region, long address, long oldBytes, long newBytes, @Nullable List<long[]> dirt) {
        if (region != null) {
            int endPage = PageRegion.pageOf(address) + pagesIn(oldBytes);
            if (newBytes - oldBytes > (long) region.freePagesAt(endPage) * PAGE_BYTES) {
                return false;
            }
            idlePages.beginUseLocked(region.held, address + oldBytes, address + newBytes, dirt);
            runs.take(region, endPage, endPage, pagesIn(newBytes - oldBytes));
            region.tags[PageRegion.pageOf(address)] = (short) pagesIn(newBytes);
        } else {
            long oldEnd = address + HeldRanges.roundUp(oldBytes);
            long newEnd = address + HeldRanges.roundUp(newBytes);
            if (!ranges.isFree(oldEnd, newEnd)) {
                return false;
            }
            ranges.beginUse(address + oldBytes, address + newBytes, dirt);
            ranges.take(oldEnd, newEnd);
            largeBytesByAddress.put(address, newBytes);
        }
        blockBytes += newBytes - oldBytes;
        return true;
    }

    /// Lets large blocks have their addresses, and the collector their tables.
    private void dissolveEmptyRegions(boolean onlyCold) {
        try (var _ = lock.hold()) {
            for (PageRegion region : runs.removeEmptyRegions(onlyCold)) {
                ranges.put(region.address, region.address + ROOT_BYTES);
            }
        }
    }

    private static int pagesIn(long wholeBytes) {
        return (int) (wholeBytes / PAGE_BYTES);
    }
}
