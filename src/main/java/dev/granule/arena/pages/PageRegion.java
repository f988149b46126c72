package dev.granule.arena.pages;

import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;
import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// One root chunk's worth of pages, divided into *runs*: free ones, slabs, and single blocks.
///
/// ```text
/// run     | free        | block       | slab        |
/// tags    | -4  0  0 -4 |  4  0  0  0 |  0  0  0  0 |
/// slabs   |  .  .  .  . |  .  .  .  . |  s  s  s  s |
/// ```
/// Guarded by the page heap's lock, except that whoever has a slot of a slab may look that slab up.
final class PageRegion {
    static final int PAGES = (int) (ROOT_BYTES / PAGE_BYTES);

    final long address;
    final HeldChunk held;

    /// Its place in the list of regions.
    final int index;

    final short[] tags = new short[PAGES];
    final @Nullable Slab[] slabs = new Slab[PAGES];

    /// For [FreeRuns]: two links for each free run.
    final int[] links = new int[PAGES];

    PageRegion(long address, HeldChunk held, int index) {
        this.address = address;
        this.held = held;
        this.index = index;
    }

    static int pageOf(long address) {
        return (int) (address >>> Integer.numberOfTrailingZeros(PAGE_BYTES)) & (PAGES - 1);
    }

    long addressOf(int page) {
        return address + (long) page * PAGE_BYTES;
    }

    void setSlab(int firstPage, int pageCount, @Nullable Slab slab) {
        Arrays.fill(slabs, firstPage, firstPage + pageCount, slab);
    }

    /// The length of the free run that starts or ends on a page, which may lie just outside; 0 if there is none.
    int freePagesAt(int page) {
        return page < 0 || page >= PAGES ? 0 : Math.max(0, -tags[page]);
    }

    /// The length of the block that starts exactly there; 0 if there is none.
    int blockPagesAt(long blockAddress) {
        return (blockAddress & (PAGE_BYTES - 1)) == 0 ? Math.max(0, tags[pageOf(blockAddress)]) : 0;
    }
}
