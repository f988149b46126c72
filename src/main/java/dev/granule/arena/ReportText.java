package dev.granule.arena;

import static dev.granule.text.Names.printable;

import dev.granule.arena.SpaceReport.ArenaSummary;
import dev.granule.arena.SpaceReport.ChunkCount;
import dev.granule.arena.SpaceSurvey.HeapFigures;
import dev.granule.arena.heap.HeapUsage.ClassUsage;
import dev.granule.commit.CommitBudget;
import java.util.List;
import java.util.Locale;

/// Lays a [SpaceReport] out as text. Sizes are exact byte counts, so that a reader can add them up.
final class ReportText {
    private static final int MAX_ARENA_LINES = 100;

    private final StringBuilder text = new StringBuilder();
    private final long committedBytes;

    private ReportText(long committedBytes) {
        this.committedBytes = committedBytes;
    }

    static String of(SpaceSurvey.Report report) {
        ReportText layout = new ReportText(report.stats().committedBytes());
        layout.totals(report.name(), report.stats());
        layout.waste(report.stats().usedBytes(), report.waste());
        layout.chunks(report.chunks());
        layout.arenas("Largest arenas", report.largestArenas());
        layout.arenas("Dropped without close()", report.droppedArenas());
        report.heapFigures().forEach(layout::heap);
        return layout.text.toString();
    }

    private void totals(String name, SpaceStats stats) {
        long limitBytes = stats.commitLimitBytes();
        line("Space \"%s\", open arenas: %,d", printable(name), stats.openArenaCount());
        line("  %-32s %,16d   peak %,d", "Reserved", stats.reservedBytes(), stats.peakReservedBytes());
        line("  %-32s %,16d   peak %,d", "Committed", stats.committedBytes(), stats.peakCommittedBytes());
        line(limitBytes == CommitBudget.UNLIMITED ? "  %-32s             none" : "  %-32s %,16d", "Limit", limitBytes);
        line("  %-32s %,16d", "Retained for reuse", stats.retainedBytes());
        line("  %-32s %,16d", "Faulted in again, in all", stats.refaultedBytes());
        line("  %-32s %,16d", "Requests refused", stats.refusalCount());
    }

    private void waste(long usedBytes, SpaceReport.Waste waste) {
        line("\nCommitted bytes");
        share("Used", usedBytes);
        share("Committed unused", waste.committedUnusedBytes());
        share("Waste in chunks in use", waste.wasteInChunksInUseBytes());
        share("Free in chunks in use", waste.freeInChunksInUseBytes());
        share("Overhead in chunks in use", waste.overheadInChunksInUseBytes());
        share("In free chunks", waste.inFreeChunksBytes());
        share("Deallocated from chunks in use", waste.deallocatedBytes());
        share("Total", usedBytes + waste.totalBytes());
    }

    private void chunks(List<ChunkCount> levels) {
        line("\n%-18s %10s %10s", "Chunks", "in use", "free");
        for (int level = 0; level < levels.size(); level++) {
            ChunkCount count = levels.get(level);
            line(
                    "  level %2d %4d KiB %,9d %,10d",
                    level, count.chunkBytes() >> 10, count.inUseCount(), count.freeCount());
        }
    }

    private void arenas(String title, List<ArenaSummary> arenas) {
        if (arenas.isEmpty()) {
            return;
        }
        line("\n%s\n  %16s %16s  name", title, "committed", "used");
        for (ArenaSummary arena : arenas.subList(0, Math.min(arenas.size(), MAX_ARENA_LINES))) {
            line("  %,16d %,16d  %s", arena.committedBytes(), arena.usedBytes(), printable(arena.name()));
        }
        if (arenas.size() > MAX_ARENA_LINES) {
            line("  and %,d more", arenas.size() - MAX_ARENA_LINES);
        }
    }

    private void heap(HeapFigures heap) {
        line(
                "\nHeap \"%s\": %,d blocks use %,d bytes of %,d committed",
                printable(heap.name()), heap.blockCount(), heap.usedBytes(), heap.committedBytes());
        line("  %12s %14s %16s %10s %14s", "size class", "live", "used", "cached", "free");
        long otherCount = heap.blockCount();
        long otherBytes = heap.usedBytes();
        for (ClassUsage count : heap.classes()) {
            long usedBytes = count.liveCount() * count.blockBytes();
            line(
                    "  %,12d %,14d %,16d %,10d %,14d",
                    count.blockBytes(), count.liveCount(), usedBytes, count.cachedCount(), count.freeCount());
            otherCount -= count.liveCount();
            otherBytes -= usedBytes;
        }
        line("  %12s %,14d %,16d", "whole pages", otherCount, otherBytes);
    }

    private void share(String label, long bytes) {
        line("  %-32s %,16d %6.1f %%", label, bytes, 100.0 * (double) bytes / (double) Math.max(1, committedBytes));
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation is Error Prone's, and no dependency of this library.
    private void line(String format, Object... arguments) {
        text.append(String.format(Locale.ROOT, format, arguments)).append('\n');
    }
}
