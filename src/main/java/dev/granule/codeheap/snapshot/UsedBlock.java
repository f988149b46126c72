package dev.granule.codeheap.snapshot;

/// A used block at one moment. Its size is whole segments, its header included.
public record UsedBlock(long address, long sizeBytes, BlockLabel label) {}
