package dev.granule.arena;

import dev.granule.arena.SpaceReport.HeapSummary;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Period;
import jdk.jfr.StackTrace;

/// A [SpaceReport] as a periodic flight recorder event, one for each space.
@Name("dev.granule.Space")
@Label("Elastic Space")
@Description("Where the committed memory of a space is; used and the waste lines add up to committed")
@Category("Granule")
@Period("10 s")
@StackTrace(false)
final class SpaceEvent extends Event {
    final String name;
    final long openArenas;
    final long droppedArenas;
    final String largestArena;

    @DataAmount
    final long reserved;

    @DataAmount
    final long peakReserved;

    @DataAmount
    final long committed;

    @DataAmount
    final long peakCommitted;

    @DataAmount
    final long commitLimit;

    @DataAmount
    final long used;

    @DataAmount
    final long committedUnused;

    @DataAmount
    final long wasteInChunksInUse;

    @DataAmount
    final long freeInChunksInUse;

    @DataAmount
    final long overheadInChunksInUse;

    @DataAmount
    final long inFreeChunks;

    @DataAmount
    final long deallocated;

    @DataAmount
    final long retained;

    @DataAmount
    final long refaulted;

    final long refusals;
    final long openHeaps;
    final long heapBlocks;

    @DataAmount
    final long heapUsed;

    @DataAmount
    final long heapCommitted;

    SpaceEvent(SpaceReport report) {
        SpaceStats stats = report.stats();
        SpaceReport.Waste waste = report.waste();
        name = report.name();
        openArenas = stats.openArenaCount();
        droppedArenas = report.droppedArenas().size();
        largestArena = report.largestArenas().isEmpty()
                ? ""
                : report.largestArenas().getFirst().name();
        reserved = stats.reservedBytes();
        peakReserved = stats.peakReservedBytes();
        committed = stats.committedBytes();
        peakCommitted = stats.peakCommittedBytes();
        commitLimit = stats.commitLimitBytes();
        retained = stats.retainedBytes();
        refaulted = stats.refaultedBytes();
        refusals = stats.refusalCount();
        used = stats.usedBytes();
        committedUnused = waste.committedUnusedBytes();
        wasteInChunksInUse = waste.wasteInChunksInUseBytes();
        freeInChunksInUse = waste.freeInChunksInUseBytes();
        overheadInChunksInUse = waste.overheadInChunksInUseBytes();
        inFreeChunks = waste.inFreeChunksBytes();
        deallocated = waste.deallocatedBytes();
        openHeaps = report.heaps().size();
        heapBlocks = report.heaps().stream().mapToLong(HeapSummary::blockCount).sum();
        heapUsed = report.heaps().stream().mapToLong(HeapSummary::usedBytes).sum();
        heapCommitted =
                report.heaps().stream().mapToLong(HeapSummary::committedBytes).sum();
    }
}
