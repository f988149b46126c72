package dev.granule.chunk;

/// A chunk manager's counters at one moment.
public record ChunkTotals(long reservedBytes, long peakReservedBytes, long committedBytes, long peakCommittedBytes) {}
