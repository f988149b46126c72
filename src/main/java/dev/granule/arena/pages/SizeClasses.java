package dev.granule.arena.pages;

/// The sizes of slots: every multiple of 16 up to 256 bytes, and then eight to each doubling, up to 1 MiB. So rounding
/// adds at most 15 bytes, or an eighth. Up to 32 KiB a slot is *small*; above, it is a whole number of pages.
///
/// A size that is a multiple of a power of two is rounded to another multiple of it. Slabs start on a page, so rounding
/// a request up to its alignment is all that alignment takes, up to a page.
public final class SizeClasses {
    /// The unit in which a heap deals out addresses, whatever the system's page size is.
    public static final int PAGE_BYTES = 4096;

    public static final int MIN_BYTES = 16;
    public static final int MAX_SMALL_BYTES = 32 << 10;
    public static final int MAX_BYTES = 1 << 20;
    public static final int COUNT = 112;

    private static final int CLASSES_PER_DOUBLING = 8;
    private static final int BLOCKS_PER_SLAB = 16;
    private static final int MIN_SLAB_PAGES = 8;

    private static final int[] BLOCK_BYTES = new int[COUNT];

    static {
        for (int sizeClass = 0, bytes = 0; sizeClass < COUNT; sizeClass++) {
            bytes += Math.max(MIN_BYTES, Integer.highestOneBit(bytes) / CLASSES_PER_DOUBLING);
            BLOCK_BYTES[sizeClass] = bytes;
        }
    }

    private static final byte[] BY_16_BYTES = classesByUnit(MIN_BYTES, MAX_SMALL_BYTES);
    private static final byte[] BY_PAGES = classesByUnit(PAGE_BYTES, MAX_BYTES);

    private SizeClasses() {}

    /// The smallest class that holds a size from 0 to [#MAX_BYTES].
    public static int of(long sizeBytes) {
        return sizeBytes <= MAX_SMALL_BYTES
                ? BY_16_BYTES[((int) sizeBytes + MIN_BYTES - 1) >>> 4]
                : BY_PAGES[((int) sizeBytes + PAGE_BYTES - 1) >>> 12];
    }

    public static int blockBytes(int sizeClass) {
        return BLOCK_BYTES[sizeClass];
    }

    /// The length of a slab: room for about 16 blocks or more, with no bytes left over. That is at most 64 pages
    /// for small blocks, and a region for the others.
    static int slabPages(int sizeClass) {
        int bytes = blockBytes(sizeClass);
        int leastExactPages = bytes / Math.min(Integer.lowestOneBit(bytes), PAGE_BYTES);
        int maxPages = bytes <= MAX_SMALL_BYTES ? Long.SIZE : PageRegion.PAGES;
        int wantedPages = Math.clamp(bytes * BLOCKS_PER_SLAB / PAGE_BYTES, MIN_SLAB_PAGES, maxPages);
        return leastExactPages * Math.max(1, wantedPages / leastExactPages);
    }

    private static byte[] classesByUnit(int unitBytes, int maxBytes) {
        byte[] classes = new byte[maxBytes / unitBytes + 1];
        byte sizeClass = 0;
        for (int units = 0; units < classes.length; units++) {
            while (blockBytes(sizeClass) < units * unitBytes) {
                sizeClass++;
            }
            classes[units] = sizeClass;
        }
        return classes;
    }
}
