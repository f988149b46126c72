package dev.granule.codeheap;

/// A used block as it was at one moment. Immutable; it does not keep the block alive.
///
/// @param address the raw address of its contents
/// @param sizeBytes the space that it takes: whole segments, its header included
/// @param info its label
public record HeapBlock(long address, long sizeBytes, BlockInfo info) {}
