package dev.granule.arena.pages;

/// The sizes of small blocks: every multiple of 16 up to 256 bytes, and then eight to each doubling, up to 32 KiB. So
/// rounding adds at most 15 bytes, or an eighth.
///
/// A size that is a multiple of a power of two is rounded to another multiple of it. Slabs start on a page, so rounding
/// a request up to its alignment is all that alignment takes, up to a page.
public final class SizeClasses {
    /// The unit in which a heap deals out addresses, whatever the system's page size is.
    public static final int PAGE_BYTES = 4096;

    public static final int MIN_BYTES = 16;
    public static final int MAX_BYTES = 32 << 10;
    public static final int COUNT = 72;

    private static final int CLASSES_PER_DOUBLING = 8;
    private static final int BLOCKS_PER_SLAB = 16;
    private static final int MIN_SLAB_PAGES = 8;

    private static final int[] BLOCK_BYTES = new int[COUNT];

    /// By the size in units of 16 bytes.
    private static final byte[] CLASSES = new byte[MAX_BYTES / MIN_BYTES + 1];

    static {
        int units = 0;
        for (int sizeClass = 0, bytes = 0; sizeClass < COUNT; sizeClass++) {
            bytes += Math.max(MIN_BYTES, Integer.highestOneBit(bytes) / CLASSES_PER_DOUBLING);
            BLOCK_BYTES[sizeClass] = bytes;
            while (units * MIN_BYTES <= bytes) {
                CLASSES[units++] = (byte) sizeClass;
            }
        }
    }

    private SizeClasses() {}

    /// The smallest class that holds a size from 0 to [#MAX_BYTES].
    public static int of(long sizeBytes) {
        return CLASSES[((int) sizeBytes + MIN_BYTES - 1) >>> 4];
    }

    public static int blockBytes(int sizeClass) {
        return BLOCK_BYTES[sizeClass];
    }

    /// The length of a slab: room for about 16 blocks or more, at most 64 pages, and with no bytes left over.
    static int slabPages(int sizeClass) {
        int bytes = blockBytes(sizeClass);
        int leastExactPages = bytes / Math.min(Integer.lowestOneBit(bytes), PAGE_BYTES);
        int wantedPages = Math.clamp(bytes * BLOCKS_PER_SLAB / PAGE_BYTES, MIN_SLAB_PAGES, Long.SIZE);
        return leastExactPages * Math.max(1, wantedPages / leastExactPages);
    }
}
