package dev.granule.codeheap.snapshot;

/// A heap's totals at one moment. The exported `CodeHeapStats` explains the figures.
public record HeapTotals(
        String name,
        long capacityBytes,
        long commitLimitBytes,
        long committedBytes,
        long peakCommittedBytes,
        long retainedBytes,
        long refaultedBytes,
        long failedUncommitCount,
        long usedBytes,
        long largestFreeBytes,
        long highWaterBytes,
        long usedBlockCount,
        long freeBlockCount) {}
