package dev.granule.codeheap;

/// A heap's totals at one moment. Immutable. The sizes of blocks are whole segments, headers included.
public sealed interface CodeHeapStats permits HeapFigures {
    /// The space for blocks.
    long capacityBytes();

    /// The memory that counts against the limit; the heap's resident pages all lie in it.
    long committedBytes();

    /// The most that was ever committed.
    long peakCommittedBytes();

    /// The part of the committed memory that holds no block, and is kept for reuse.
    long retainedBytes();

    /// The total that was committed again after it had been given back. If it keeps growing, the heap is paying for
    /// page faults that a longer purge delay or a higher retain limit would save.
    long refaultedBytes();

    /// How often the operating system has refused to take pages back, as it does with locked executable memory.
    /// Those pages stay retained.
    long failedUncommitCount();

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
}
