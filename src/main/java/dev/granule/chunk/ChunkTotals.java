package dev.granule.chunk;

/// A chunk manager's counters at one moment.
///
/// @param retainedBytes committed in free chunks, and ready to be purged
/// @param refaultedBytes the total that was committed again after it had been returned
public record ChunkTotals(
        long reservedBytes,
        long peakReservedBytes,
        long committedBytes,
        long peakCommittedBytes,
        long retainedBytes,
        long refaultedBytes) {}
