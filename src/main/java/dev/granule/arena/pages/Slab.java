package dev.granule.arena.pages;

import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;

import org.jspecify.annotations.Nullable;

/// A run of pages that is cut into the *slots* of one size class. All that is known of them is here, on the Java heap.
///
/// A slot is in one of three states:
/// ```text
/// free (its bit is set)  <->  in a cache (neither)  <->  live (its flag is set)
/// ```
/// A slab is committed in up to 64 equal *parts*: its pages if the slots are small, and otherwise its slots. A part is
/// *hollow* if the slab does not need it committed. No slot but a free one touches a hollow part.
///
/// The bits and links are guarded by the lock of the slab's pool. A slot's flag is a plain variable that belongs to
/// whoever has the slot, and is ordered by what hands the slot over: that lock, or the user's own passing of the block.
/// The same goes for the address, which changes only while every slot is free.
public final class Slab {
    public static final int NO_SLOT = -1;

    private static final long NOWHERE = 0;

    private final int sizeClass;
    private final int blockBytes;
    private final int partBytes;
    private final int poolIndex;

    /// `2^32 / blockBytes`, rounded up. Multiplying by it divides every multiple of the size within a slab exactly.
    private final int reciprocal;

    private final boolean[] live;
    private final long[] freeBits;
    private long address = NOWHERE;
    private int freeCount;

    /// One bit for each part.
    private long hollowParts;

    /// For the pool: the neighbours in a list, and whether it has noted that slots were freed.
    public @Nullable Slab previous;

    public @Nullable Slab next;
    public boolean isNoted;

    /// A slab with every slot free, which is not yet placed.
    public Slab(int sizeClass, int poolIndex) {
        this.sizeClass = sizeClass;
        this.blockBytes = SizeClasses.blockBytes(sizeClass);
        this.partBytes = blockBytes <= SizeClasses.MAX_SMALL_BYTES ? PAGE_BYTES : blockBytes;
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

    /// The slot that starts exactly there, or [#NO_SLOT]. Any address may be asked for.
    public int slotAt(long blockAddress) {
        long offset = blockAddress - address;
        int slot = (int) ((offset * reciprocal) >>> Integer.SIZE);
        return (long) slot * blockBytes == offset && slot >= 0 && slot < live.length ? slot : NO_SLOT;
    }

    public boolean isLiveAt(long blockAddress) {
        int slot = slotAt(blockAddress);
        return slot != NO_SLOT && live[slot];
    }

    /// Flags the slot that starts exactly there as live. Returns false if there is none.
    public boolean beginLife(long blockAddress) {
        int slot = slotAt(blockAddress);
        if (slot == NO_SLOT) {
            return false;
        }
        live[slot] = true;
        return true;
    }

    /// Undoes [#beginLife]. Returns false if no live block starts there.
    public boolean endLife(long blockAddress) {
        int slot = slotAt(blockAddress);
        if (slot == NO_SLOT || !live[slot]) {
            return false;
        }
        live[slot] = false;
        return true;
    }

    /// Takes the lowest `count` free slots, and writes their addresses into an array, from index `top` downward.
    public void takeSlots(int count, long[] addresses, int top) {
        int index = top;
        for (int word = 0; index > top - count; word++) {
            long free = freeBits[word];
            for (; free != 0 && index > top - count; free &= free - 1) {
                addresses[index--] = addressOf(word * Long.SIZE + Long.numberOfTrailingZeros(free));
            }
            freeBits[word] = free;
        }
        freeCount -= count;
    }

    /// Takes the lowest free slot that touches no hollow part, or returns [#NO_SLOT].
    public int takeSolidSlot() {
        for (int slot = nextFree(0); slot != NO_SLOT; ) {
            long hollow = partsOf(slot) & hollowParts;
            if (hollow == 0) {
                freeBits[slot >> 6] &= ~(1L << slot);
                freeCount--;
                return slot;
            }
            int partAfter = Long.SIZE - Long.numberOfLeadingZeros(hollow);
            slot = nextFree(Math.ceilDiv(partAfter * partBytes, blockBytes));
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

    /// The hollow parts that the lowest `count` free slots touch.
    public long hollowPartsOfNext(int count) {
        return hollowParts == 0 ? 0 : hollowParts & partsOf(freeSlotAt(0), freeSlotAt(count - 1));
    }

    /// The parts that could be hollow, and are not.
    public long spareParts() {
        long spare = 0;
        for (int part = 0; part < partCount() && freeCount * blockBytes >= partBytes; part++) {
            if (areFree(part * partBytes / blockBytes, ((part + 1) * partBytes - 1) / blockBytes)) {
                spare |= 1L << part;
            }
        }
        return spare & ~hollowParts;
    }

    /// Checks the slab against itself, and returns the number of live slots.
    public int verify() {
        int countedFree = 0;
        int countedLive = 0;
        for (int slot = 0; slot < slotCount(); slot++) {
            if (isFree(slot) ? live[slot] : (partsOf(slot) & hollowParts) != 0) {
                throw new IllegalStateException(this + ": slot " + slot + " is in use, yet free or on a hollow part");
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

    long addressOfPart(int part) {
        return address + (long) part * partBytes;
    }

    long solidParts() {
        return bits(0, partCount() - 1) & ~hollowParts;
    }

    void setHollow(long parts, boolean hollow) {
        hollowParts = hollow ? hollowParts | parts : hollowParts & ~parts;
    }

    /// All its parts start hollow.
    void placeAt(long newAddress) {
        address = newAddress;
        hollowParts = bits(0, partCount() - 1);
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

    private long partsOf(int slot) {
        return partsOf(slot, slot);
    }

    private long partsOf(int firstSlot, int lastSlot) {
        return bits(firstSlot * blockBytes / partBytes, ((lastSlot + 1) * blockBytes - 1) / partBytes);
    }

    private int partCount() {
        return live.length * blockBytes / partBytes;
    }

    /// The free slot that has `rank` free ones below it.
    private int freeSlotAt(int rank) {
        int word = 0;
        int left = rank;
        for (; left >= Long.bitCount(freeBits[word]); word++) {
            left -= Long.bitCount(freeBits[word]);
        }
        long free = freeBits[word];
        for (; left > 0; left--) {
            free &= free - 1;
        }
        return word * Long.SIZE + Long.numberOfTrailingZeros(free);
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
