package dev.granule.codeheap;

/// A free block of a [CodeHeapSnapshot], real or potential. Immutable.
///
/// The *gap* of a real block is the used space between it and the next free block; the last has none. A potential block
/// is a real one, its gap and the next free block together, so its gap lies inside it.
///
/// @param address the raw address at which the block starts
/// @param sizeBytes its length
/// @param gapBytes the length of the gap
/// @param gapBlockCount the number of used blocks in the gap
public record FreeBlock(long address, long sizeBytes, long gapBytes, int gapBlockCount) {}
