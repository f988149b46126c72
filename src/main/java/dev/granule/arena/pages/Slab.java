package dev.granule.arena.pages;

import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;

import org.jspecify.annotations.Nullable;

/// A run of pages that is cut into the *slots* of one size class. All that is known of them is here, on the Java heap.
///
/// A slot is in one of three states:
/// ```text
/// free (its bit is set)  <->  in a cache (neither)  <->  live (its flag is set)
/// ```
/// A page is *hollow* if the slab does not need it committed. No slot but a free one touches a hollow page.
///
/// The bits and links are guarded by the lock of the slab's pool. A slot's flag is a plain variable that belongs to
/// whoever has the slot, and is ordered by what hands the slot over: that lock, or the user's own passing of the block.
/// The same goes for the address, which changes only while every slot is free.
public final class Slab {
    public static final int NO_SLOT = -1;

    /// The number of a slot fits in so many bits.
    public static final int SLOT_BITS = 12;

    private static final long NOWHERE = 0;

    private final int sizeClass;
    private final int blockBytes;
    private final int poolIndex;

    /// `2^32 / blockBytes`, rounded up. Multiplying by it divides every multiple of the size within a slab exactly.
    private final int reciprocal;

    private final boolean[] live;
    private final long[] freeBits;
    private long address = NOWHERE;
    private int freeCount;

    /// One bit for each page.
    private long hollowPages;

    /// For the pool: the neighbours in a list, and whether it has noted that slots were freed.
    public @Nullable Slab previous;

    public @Nullable Slab next;
    public boolean isNoted;

    /// A slab with every slot free, which is not yet placed.
    public Slab(int sizeClass, int poolIndex) {
        this.sizeClass = sizeClass;
        this.blockBytes = SizeClasses.blockBytes(sizeClass);
        this.poolIndex = poolIndex;
        this.reciprocal = (int) Math.ceilDiv(1L << Integer.SIZE, blockBytes);
        this.freeCount = SizeClasses.slabPages(sizeClass) * PAGE_BYTES / blockBytes;
        this.live = new boolean[freeCount];
        this.freeBits = new long[Math.ceilDiv(freeCount, Long.SIZE)];
        for (int word = 0; word < freeBits.length; word++) {
            freeBits[word] = bits(0, Math.min(Long.SIZE, freeCount - word * Long.SIZE) - 1);
        }
    }

    public int sizeClass() {
        return sizeClass;
    }

    public int blockBytes() {
        return blockBytes;
    }

    public int poolIndex() {
        return poolIndex;
    }

    public int slotCount() {
        return live.length;
    }

    public int freeCount() {
        return freeCount;
    }

    public boolean isPlaced() {
        return address != NOWHERE;
    }

    public long addressOf(int slot) {
        return address + (long) slot * blockBytes;
    }

    /// The slot of the live block that starts exactly there, or [#NO_SLOT].
    public int liveSlotAt(long blockAddress) {
        long offset = blockAddress - address;
        int slot = (int) ((offset * reciprocal) >>> Integer.SIZE);
        return (long) slot * blockBytes == offset && slot >= 0 && slot < live.length && live[slot] ? slot : NO_SLOT;
    }

    public void setLive(int slot, boolean isLive) {
        live[slot] = isLive;
    }

    /// Takes the lowest free slot, of which there must be one.
    public int takeSlot() {
        int word = 0;
        while (freeBits[word] == 0) {
            word++;
        }
        long free = freeBits[word];
        freeBits[word] = free & (free - 1);
        freeCount--;
        return word * Long.SIZE + Long.numberOfTrailingZeros(free);
    }

    /// Takes the lowest free slot that touches no hollow page, or returns [#NO_SLOT].
    public int takeSolidSlot() {
        for (int slot = nextFree(0); slot != NO_SLOT; ) {
            long hollow = pagesOf(slot) & hollowPages;
            if (hollow == 0) {
                freeBits[slot >> 6] &= ~(1L << slot);
                freeCount--;
                return slot;
            }
            int pageAfter = Long.SIZE - Long.numberOfLeadingZeros(hollow);
            slot = nextFree(Math.ceilDiv(pageAfter * PAGE_BYTES, blockBytes));
        }
        return NO_SLOT;
    }

    /// Makes a slot free. Returns false if it is free already, which only two racing frees of one block bring
    /// about.
    public boolean putSlot(int slot) {
        if (isFree(slot)) {
            return false;
        }
        freeBits[slot >> 6] |= 1L << slot;
        freeCount++;
        return true;
    }

    public boolean isFree(int slot) {
        return (freeBits[slot >> 6] & (1L << slot)) != 0;
    }

    /// The hollow pages that the lowest `count` free slots touch.
    public long hollowPagesOfNext(int count) {
        long pages = 0;
        int left = hollowPages == 0 ? 0 : count;
        for (int word = 0; word < freeBits.length && left > 0; word++) {
            for (long free = freeBits[word]; free != 0 && left > 0; free &= free - 1, left--) {
                pages |= pagesOf(word * Long.SIZE + Long.numberOfTrailingZeros(free));
            }
        }
        return pages & hollowPages;
    }

    /// The pages that could be hollow, and are not.
    public long sparePages() {
        long spare = 0;
        for (int page = 0; page < pageCount() && freeCount * blockBytes >= PAGE_BYTES; page++) {
            if (areFree(page * PAGE_BYTES / blockBytes, ((page + 1) * PAGE_BYTES - 1) / blockBytes)) {
                spare |= 1L << page;
            }
        }
        return spare & ~hollowPages;
    }

    /// Checks the slab against itself, and returns the number of live slots.
    public int verify() {
        int countedFree = 0;
        int countedLive = 0;
        for (int slot = 0; slot < slotCount(); slot++) {
            if (isFree(slot) ? live[slot] : (pagesOf(slot) & hollowPages) != 0) {
                throw new IllegalStateException(this + ": slot " + slot + " is in use, yet free or on a hollow page");
            }
            countedFree += isFree(slot) ? 1 : 0;
            countedLive += live[slot] ? 1 : 0;
        }
        if (countedFree != freeCount) {
            throw new IllegalStateException(this + " has " + countedFree + " free slots, recorded " + freeCount);
        }
        return countedLive;
    }

    @Override
    public String toString() {
        return "slab of " + blockBytes + "-byte blocks at 0x" + Long.toHexString(address);
    }

    long address() {
        return address;
    }

    int pageCount() {
        return live.length * blockBytes / PAGE_BYTES;
    }

    long solidPages() {
        return bits(0, pageCount() - 1) & ~hollowPages;
    }

    void setHollow(long pages, boolean hollow) {
        hollowPages = hollow ? hollowPages | pages : hollowPages & ~pages;
    }

    /// All its pages start hollow.
    void placeAt(long newAddress) {
        address = newAddress;
        hollowPages = bits(0, pageCount() - 1);
    }

    void unplace() {
        address = NOWHERE;
    }

    private int nextFree(int fromSlot) {
        for (int slot = fromSlot; slot < slotCount(); slot = (slot | (Long.SIZE - 1)) + 1) {
            long free = freeBits[slot >> 6] >>> slot;
            if (free != 0) {
                return slot + Long.numberOfTrailingZeros(free);
            }
        }
        return NO_SLOT;
    }

    private long pagesOf(int slot) {
        return bits(slot * blockBytes / PAGE_BYTES, ((slot + 1) * blockBytes - 1) / PAGE_BYTES);
    }

    private boolean areFree(int firstSlot, int lastSlot) {
        for (int slot = firstSlot; slot <= lastSlot; slot = (slot | (Long.SIZE - 1)) + 1) {
            long wanted = bits(slot, Math.min(lastSlot, slot | (Long.SIZE - 1)));
            if ((freeBits[slot >> 6] & wanted) != wanted) {
                return false;
            }
        }
        return true;
    }

    /// The bits from `first` to `last`, both inclusive and taken modulo 64.
    static long bits(int first, int last) {
        return (-1L << first) & (-1L >>> ~last);
    }
}
