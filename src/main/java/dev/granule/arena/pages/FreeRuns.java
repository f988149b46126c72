package dev.granule.arena.pages;

import static dev.granule.arena.pages.PageRegion.PAGES;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The regions of a heap and their free runs, with one list for each length, so that the best fit takes constant time.
///
/// No two free runs of a region touch, and a length's bit is set exactly while its list has a run. A run is named by a
/// number, `region.index * PAGES + firstPage`, because storing a reference costs a fence under G1. Guarded by the page
/// heap's lock.
final class FreeRuns {
    static final int NO_RUN = -1;

    private static final int PAGE_BITS = Integer.numberOfTrailingZeros(PAGES);
    private static final int NEXT = 0;
    private static final int PREVIOUS = 1;

    private final RegionTable table;

    /// By their index; null where one was removed.
    private final List<@Nullable PageRegion> regions = new ArrayList<>();

    /// No index below this is unused.
    private int lowestGap;

    /// By length, the latest first.
    private final int[] heads = new int[PAGES + 1];

    private final long[] lengthBits = new long[PAGES / Long.SIZE + 1];

    FreeRuns(RegionTable table) {
        this.table = table;
        Arrays.fill(heads, NO_RUN);
    }

    static int firstPageOf(int run) {
        return run & (PAGES - 1);
    }

    PageRegion regionOf(int run) {
        return requireNonNull(regions.get(run >>> PAGE_BITS));
    }

    List<PageRegion> regions() {
        List<PageRegion> present = new ArrayList<>();
        for (PageRegion region : regions) {
            if (region != null) {
                present.add(region);
            }
        }
        return present;
    }

    /// Adds a region that is one free run.
    void addRegion(long address, HeldChunk held) {
        while (lowestGap < regions.size() && regions.get(lowestGap) != null) {
            lowestGap++;
        }
        if (lowestGap == regions.size()) {
            regions.add(null);
        }
        PageRegion region = new PageRegion(address, held, lowestGap);
        regions.set(region.index, region);
        table.add(region, regions);
        link(region, 0, PAGES);
    }

    /// Removes the regions that are one free run, and returns them.
    ///
    /// @param onlyCold whether to leave those with committed pages, which may soon be wanted again
    List<PageRegion> removeEmptyRegions(boolean onlyCold) {
        List<PageRegion> removed = new ArrayList<>();
        for (int run = heads[PAGES]; run != NO_RUN; ) {
            PageRegion region = regionOf(run);
            run = region.links[NEXT];
            if (!onlyCold || region.held.idle.committedBytes(region.address, region.addressOf(PAGES)) == 0) {
                unlink(region, 0);
                regions.set(region.index, null);
                lowestGap = Math.min(lowestGap, region.index);
                removed.add(region);
            }
        }
        if (!removed.isEmpty()) {
            table.rebuild(regions);
        }
        return removed;
    }

    void clear() {
        regions.clear();
        table.rebuild(regions);
        lowestGap = 0;
        Arrays.fill(heads, NO_RUN);
        Arrays.fill(lengthBits, 0);
    }

    /// The shortest run of at least this length, or [#NO_RUN].
    int find(int pageCount) {
        int word = pageCount >> 6;
        long bits = lengthBits[word] & (-1L << pageCount);
        while (bits == 0 && ++word < lengthBits.length) {
            bits = lengthBits[word];
        }
        return bits == 0 ? NO_RUN : heads[word * Long.SIZE + Long.numberOfTrailingZeros(bits)];
    }

    /// Cuts pages out of the free run that starts at `runPage`.
    void take(PageRegion region, int runPage, int firstPage, int pageCount) {
        int runEnd = runPage + region.freePagesAt(runPage);
        unlink(region, runPage);
        if (firstPage > runPage) {
            link(region, runPage, firstPage - runPage);
        }
        if (firstPage + pageCount < runEnd) {
            link(region, firstPage + pageCount, runEnd - firstPage - pageCount);
        }
    }

    /// Makes pages free, whose tags are zero.
    void put(PageRegion region, int firstPage, int pageCount) {
        int belowCount = region.freePagesAt(firstPage - 1);
        int aboveCount = region.freePagesAt(firstPage + pageCount);
        if (belowCount > 0) {
            unlink(region, firstPage - belowCount);
        }
        if (aboveCount > 0) {
            unlink(region, firstPage + pageCount);
        }
        link(region, firstPage - belowCount, belowCount + pageCount + aboveCount);
    }

    /// @param runCount how many free runs a walk of the regions has found
    void verify(int runCount) {
        int listedCount = 0;
        for (int length = 1; length <= PAGES; length++) {
            boolean intact = (heads[length] != NO_RUN) == ((lengthBits[length >> 6] & (1L << length)) != 0);
            for (int run = heads[length], previous = NO_RUN; run != NO_RUN && intact; listedCount++) {
                PageRegion region = regionOf(run);
                int page = firstPageOf(run);
                intact = region.freePagesAt(page) == length && region.links[linksOf(page) + PREVIOUS] == previous;
                previous = run;
                run = region.links[linksOf(page) + NEXT];
            }
            if (!intact) {
                throw new IllegalStateException("the list of free runs of " + length + " pages is broken");
            }
        }
        if (listedCount != runCount) {
            throw new IllegalStateException("there are " + runCount + " free runs, but " + listedCount + " are listed");
        }
    }

    private void link(PageRegion region, int page, int length) {
        int run = region.index << PAGE_BITS | page;
        int next = heads[length];
        region.tags[page] = (short) -length;
        region.tags[page + length - 1] = (short) -length;
        region.links[linksOf(page) + NEXT] = next;
        region.links[linksOf(page) + PREVIOUS] = NO_RUN;
        setLink(next, PREVIOUS, run);
        heads[length] = run;
        lengthBits[length >> 6] |= 1L << length;
    }

    private void unlink(PageRegion region, int page) {
        int length = -region.tags[page];
        int next = region.links[linksOf(page) + NEXT];
        int previous = region.links[linksOf(page) + PREVIOUS];
        region.tags[page] = 0;
        region.tags[page + length - 1] = 0;
        setLink(next, PREVIOUS, previous);
        setLink(previous, NEXT, next);
        if (previous == NO_RUN) {
            heads[length] = next;
            if (next == NO_RUN) {
                lengthBits[length >> 6] &= ~(1L << length);
            }
        }
    }

    /// Free runs do not touch, so of two neighbouring pages only one can start a run, and they share a pair of links.
    private static int linksOf(int firstPage) {
        return firstPage & ~1;
    }

    private void setLink(int run, int which, int target) {
        if (run != NO_RUN) {
            regionOf(run).links[linksOf(firstPageOf(run)) + which] = target;
        }
    }
}
