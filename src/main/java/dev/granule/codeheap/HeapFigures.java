package dev.granule.codeheap;

import dev.granule.codeheap.snapshot.HeapTotals;

/// Hidden behind its interface, because an exported record could never gain a component.
record HeapFigures(HeapTotals totals) implements CodeHeapStats {
    @Override
    public long capacityBytes() {
        return totals.capacityBytes();
    }

    @Override
    public long committedBytes() {
        return totals.committedBytes();
    }

    @Override
    public long peakCommittedBytes() {
        return totals.peakCommittedBytes();
    }

    @Override
    public long usedBytes() {
        return totals.usedBytes();
    }

    @Override
    public long largestFreeBytes() {
        return totals.largestFreeBytes();
    }

    @Override
    public long highWaterBytes() {
        return totals.highWaterBytes();
    }

    @Override
    public long usedBlockCount() {
        return totals.usedBlockCount();
    }

    @Override
    public long freeBlockCount() {
        return totals.freeBlockCount();
    }
}
