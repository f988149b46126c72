package dev.granule.codeheap;

/// Hidden behind its interface, because an exported record could never gain a component.
record HeapFigures(
        long capacityBytes,
        long committedBytes,
        long peakCommittedBytes,
        long usedBytes,
        long largestFreeBytes,
        long highWaterBytes,
        long usedBlockCount,
        long freeBlockCount)
        implements CodeHeapStats {}
