package dev.granule.codeheap;

import dev.granule.codeheap.snapshot.HeapTotals;

/// Hidden behind its interface, because an exported record could never gain a component.
record HeapFigures(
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
        long freeBlockCount)
        implements CodeHeapStats {
    HeapFigures(HeapTotals totals) {
        this(
                totals.capacityBytes(),
                totals.committedBytes(),
                totals.peakCommittedBytes(),
                totals.retainedBytes(),
                totals.refaultedBytes(),
                totals.failedUncommitCount(),
                totals.usedBytes(),
                totals.largestFreeBytes(),
                totals.highWaterBytes(),
                totals.usedBlockCount(),
                totals.freeBlockCount());
    }
}
