package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.HeapTotals;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Period;
import jdk.jfr.StackTrace;

/// The totals of one heap as a periodic flight recorder event.
@Name("dev.granule.CodeHeap")
@Label("Code Heap")
@Description("The memory and the blocks of a code heap")
@Category("Granule")
@Period("10 s")
@StackTrace(false)
final class CodeHeapEvent extends Event {
    final String name;
    final long usedBlocks;
    final long freeBlocks;
    final long failedUncommits;

    @DataAmount
    final long capacity;

    @DataAmount
    final long committed;

    @DataAmount
    final long peakCommitted;

    @DataAmount
    final long retained;

    @DataAmount
    final long refaulted;

    @DataAmount
    final long used;

    @DataAmount
    final long largestFree;

    @DataAmount
    final long highWater;

    CodeHeapEvent(HeapTotals totals) {
        name = totals.name();
        usedBlocks = totals.usedBlockCount();
        freeBlocks = totals.freeBlockCount();
        capacity = totals.capacityBytes();
        committed = totals.committedBytes();
        peakCommitted = totals.peakCommittedBytes();
        retained = totals.retainedBytes();
        refaulted = totals.refaultedBytes();
        failedUncommits = totals.failedUncommitCount();
        used = totals.usedBytes();
        largestFree = totals.largestFreeBytes();
        highWater = totals.highWaterBytes();
    }
}
