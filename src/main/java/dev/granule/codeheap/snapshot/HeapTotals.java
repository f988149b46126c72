package dev.granule.codeheap.snapshot;

/// A heap's totals at one moment. The exported `CodeHeapStats` explains each.
public record HeapTotals(
        String name,
        long capacityBytes,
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
