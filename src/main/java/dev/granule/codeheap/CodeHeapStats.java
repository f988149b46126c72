package dev.granule.codeheap;

/// A heap's totals at one moment. Immutable. The sizes of blocks are whole segments, headers included.
///
/// @param capacityBytes the space for blocks
/// @param committedBytes the memory that counts against the limit; the heap's resident pages all lie in it
/// @param peakCommittedBytes the most that was ever committed
/// @param usedBytes the size of the used blocks
/// @param largestFreeBytes the longest stretch of free space, be it a free block or the room after the last block
/// @param highWaterBytes how far from the heap's base any block has ever reached
/// @param usedBlockCount the number of used blocks
/// @param freeBlockCount the number of free blocks, not counting the room after the last used block
public record CodeHeapStats(
        long capacityBytes,
        long committedBytes,
        long peakCommittedBytes,
        long usedBytes,
        long largestFreeBytes,
        long highWaterBytes,
        long usedBlockCount,
        long freeBlockCount) {
    /// The capacity that is not used.
    public long freeBytes() {
        return capacityBytes - usedBytes;
    }
}
