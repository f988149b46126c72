package dev.granule.arena.pages;

import static dev.granule.arena.pages.PageRegion.PAGES;
import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;
import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.commit.CommitMask;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/// Walks every run and large block of a page heap, and compares what it finds with the lists, masks and counters.
final class PageVerifier {
    private final HeldRanges ranges;
    private final IdentityHashMap<HeldChunk, CommitMask> granulesInUse = new IdentityHashMap<>();
    private final List<Slab> slabs = new ArrayList<>();
    private int freeRunCount;
    private long blockCount;
    private long blockBytes;

    PageVerifier(HeldRanges ranges, long granuleBytes) {
        this.ranges = ranges;
        for (HeldChunk held : ranges.chunks()) {
            granulesInUse.put(held, new CommitMask(held.chunk.address(), held.chunk.sizeBytes(), granuleBytes));
        }
    }

    /// Returns the slabs.
    List<Slab> verify(FreeRuns runs, RegionTable table, Map<Long, Long> largeBytesByAddress, PageTotals totals) {
        long takenBytes = 0;
        for (PageRegion region : runs.regions()) {
            require(region.equals(table.regionAt(region.address)), "a region cannot be found", region.address);
            for (int page = 0; page < PAGES; ) {
                page += walkRun(region, page);
            }
            takenBytes += ROOT_BYTES;
        }
        for (Map.Entry<Long, Long> large : largeBytesByAddress.entrySet()) {
            countBlock(large.getKey(), large.getValue());
            takenBytes += HeldRanges.roundUp(large.getValue());
        }
        runs.verify(freeRunCount);
        ranges.verify(takenBytes);
        granulesInUse.forEach(HeldChunk::verify);
        if (blockCount != totals.blockCount() || blockBytes != totals.blockBytes()) {
            throw new IllegalStateException("counted %d blocks of %d bytes on whole pages, recorded %s"
                    .formatted(blockCount, blockBytes, totals));
        }
        return slabs;
    }

    /// Returns the run's length.
    private int walkRun(PageRegion region, int page) {
        long address = region.addressOf(page);
        Slab slab = region.slabs[page];
        int tag = region.tags[page];
        int length = slab != null ? slab.pageCount() : Math.abs(tag);
        require(length > 0 && page + length <= PAGES, "no run starts", address);
        for (int inner = page + 1; inner < page + length; inner++) {
            int expectedTag = tag < 0 && inner == page + length - 1 ? tag : 0;
            require(region.slabs[inner] == slab && region.tags[inner] == expectedTag, "runs overlap", address);
        }
        if (slab != null) {
            countSlab(slab, address);
        } else if (tag > 0) {
            countBlock(address, (long) length * PAGE_BYTES);
        } else {
            require(region.freePagesAt(page + length) == 0, "free runs touch", address);
            freeRunCount++;
        }
        return length;
    }

    private void countSlab(Slab slab, long address) {
        require(slab.address() == address, "a slab is misplaced", address);
        slabs.add(slab);
        for (long parts = slab.solidParts(); parts != 0; parts &= parts - 1) {
            int part = Long.numberOfTrailingZeros(parts);
            markInUse(slab.addressOfPart(part), slab.addressOfPart(part + 1));
        }
    }

    private void countBlock(long address, long sizeBytes) {
        blockCount++;
        blockBytes += sizeBytes;
        markInUse(address, address + sizeBytes);
    }

    private void markInUse(long from, long to) {
        for (long done = from; done < to; ) {
            HeldChunk held = ranges.chunkAt(done);
            long end = Math.min(to, held.chunk.end());
            require(end > done && !ranges.isFree(done, end), "a block is outside the taken ranges", done);
            var _ = requireNonNull(granulesInUse.get(held)).commit(done, end);
            done = end;
        }
    }

    private static void require(boolean holds, String problem, long address) {
        if (!holds) {
            throw new IllegalStateException(problem + " at 0x" + Long.toHexString(address));
        }
    }
}
