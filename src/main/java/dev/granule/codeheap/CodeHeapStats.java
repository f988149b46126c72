package dev.granule.codeheap;

import dev.granule.codeheap.snapshot.HeapTotals;

/// A heap's totals at one moment. Immutable. The sizes of blocks are whole segments, headers included.
public sealed interface CodeHeapStats permits HeapFigures {
    /// The space for blocks.
    long capacityBytes();

    /// The memory that counts against the limit; the heap's resident pages all lie in it.
    long committedBytes();

    /// The most that was ever committed.
    long peakCommittedBytes();

    /// The part of the committed memory that holds no block, and is kept for reuse.
    default long retainedBytes() {
        return totals().retainedBytes();
    }

    /// The total that was committed again after it had been given back. If it keeps growing, the heap is paying for
    /// page faults that a longer purge delay or a higher retain limit would save.
    default long refaultedBytes() {
        return totals().refaultedBytes();
    }

    /// How often the operating system has refused to take pages back, as it does with locked executable memory.
    /// Those pages stay retained.
    default long failedUncommitCount() {
        return totals().failedUncommitCount();
    }

    /// The size of the used blocks.
    long usedBytes();

    /// The longest stretch of free space, be it a free block or the room after the last block.
    long largestFreeBytes();

    /// How far from the heap's base any block has ever reached.
    long highWaterBytes();

    /// The number of used blocks.
    long usedBlockCount();

    /// The number of free blocks, not counting the room after the last used block.
    long freeBlockCount();

    /// The capacity that is not used.
    default long freeBytes() {
        return capacityBytes() - usedBytes();
    }

    /// For the default methods: to a check of compatibility, a new abstract method is a break, even in a sealed
    /// type.
    private HeapTotals totals() {
        return ((HeapFigures) this).totals();
    }
}
