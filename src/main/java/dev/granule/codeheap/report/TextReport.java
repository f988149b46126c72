package dev.granule.codeheap.report;

import static dev.granule.text.Names.printable;

import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.FreeSpace.Hole;
import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.codeheap.snapshot.UsedBlock;
import java.io.IOException;
import java.util.List;

/// Prints a snapshot's totals and lists, and hands the maps to [TextMaps].
public final class TextReport {
    private static final int LARGEST_USED = 50;
    private static final int LARGEST_FREE = 10;

    private final Analysis snapshot;
    private final ReportLines lines;
    private final TextMaps maps;

    public TextReport(Analysis snapshot, Appendable out) {
        this.snapshot = snapshot;
        this.lines = new ReportLines(snapshot, out);
        this.maps = new TextMaps(snapshot, lines);
    }

    public void all() throws IOException {
        totals();
        usedSpace();
        freeSpace();
        countMaps();
        spaceMaps();
        ageMaps();
        names();
    }

    public void countMaps() throws IOException {
        lines.heading("MethodCount");
        maps.counts();
        lines.line("");
    }

    public void spaceMaps() throws IOException {
        lines.heading("MethodSpace");
        maps.space();
        lines.line("");
    }

    public void ageMaps() throws IOException {
        lines.heading("MethodAge");
        maps.ages();
        lines.line("");
    }

    public void totals() throws IOException {
        lines.heading("aggregate");
        lines.line("");
        lines.format("base address   0x%016x", snapshot.extent().baseAddress());
        lines.format(
                "capacity       %d bytes in segments of %d",
                snapshot.extent().capacityBytes(), snapshot.extent().segmentBytes());
        HeapTotals totals = snapshot.contents.totals;
        if (totals != null) {
            lines.format("committed      %d bytes", totals.committedBytes());
            lines.format("retained       %d bytes of those, for reuse", totals.retainedBytes());
            lines.format("refaulted      %d bytes so far", totals.refaultedBytes());
            if (totals.failedUncommitCount() > 0) {
                lines.format("refused        %d attempts to return memory", totals.failedUncommitCount());
            }
        }
        lines.format(
                "used           %d bytes in %d blocks",
                snapshot.usedBytes, snapshot.usedBlocks().size());
        lines.format(
                "free           %d bytes in %d blocks, and %d bytes after the last used block",
                snapshot.spanBytes() - snapshot.usedBytes,
                snapshot.freeSpace.real().size(),
                snapshot.extent().capacityBytes() - snapshot.spanBytes());
        lines.format("granules       %d of %d bytes", snapshot.granules.granuleCount, snapshot.granularityBytes());
        lines.title("kind               blocks         bytes");
        for (BlockLabel.Kind kind : BlockLabel.Kind.values()) {
            var sizes = snapshot.usedBlocks().stream()
                    .filter(block -> block.label().kind() == kind)
                    .mapToLong(UsedBlock::sizeBytes)
                    .summaryStatistics();
            lines.format("%-14s %10d %13d", kind.words, sizes.getCount(), sizes.getSum());
        }
        lines.line("");
    }

    public void usedSpace() throws IOException {
        lines.heading("UsedSpace");
        List<UsedBlock> largest = snapshot.largestUsedBlocks(LARGEST_USED);
        lines.title(
                "The " + largest.size() + " largest of " + snapshot.usedBlocks().size() + " used blocks");
        usedTable(largest, false);
        lines.line("");
    }

    public void names() throws IOException {
        lines.heading("MethodNames");
        boolean withLetters = maps.hasSegmentGranules();
        if (withLetters) {
            lines.title(MapSymbols.TYPE_LEGEND);
        }
        lines.title("All " + snapshot.usedBlocks().size() + " used blocks, by address");
        usedTable(snapshot.usedBlocks(), withLetters);
        lines.line("");
    }

    private void usedTable(List<UsedBlock> blocks, boolean withLetters) throws IOException {
        String row = "%s %10s  %s%-13s  %-18s  %-8s %8s  %s";
        String gap = withLetters ? "  " : "";
        lines.format(row, lines.placeHeading(), "bytes", gap, "kind", "state", "compiler", "id", "name");
        for (UsedBlock block : blocks) {
            BlockLabel label = block.label();
            lines.format(
                    row,
                    lines.place(block.address()),
                    block.sizeBytes(),
                    withLetters ? label.letter() + " " : "",
                    label.kind().words,
                    label.state().words,
                    label.compiler().isEmpty() ? "-" : printable(label.compiler()),
                    label.compilationId() == 0 ? "-" : label.compilationId(),
                    label.name().isEmpty() ? "(" + label.kind().words + ")" : printable(label.name()));
        }
    }

    public void freeSpace() throws IOException {
        lines.heading("FreeSpace");
        lines.title("A block's gap is the used space between it and the next free block.");
        lines.line("The " + (snapshot.extent().capacityBytes() - snapshot.spanBytes())
                + " bytes after the last used block are free too, and are not listed.");
        lines.title("All " + snapshot.freeSpace.real().size() + " free blocks, by address");
        freeTable(snapshot.freeSpace.real());
        lines.title("The largest free blocks");
        freeTable(Analysis.largestHoles(snapshot.freeSpace.real(), LARGEST_FREE));
        lines.title("The largest free blocks that removing only methods would make");
        lines.line("Each is a free block, its gap and the next free block together.");
        freeTable(Analysis.largestHoles(snapshot.freeSpace.potential(), LARGEST_FREE));
        lines.line("");
    }

    private void freeTable(List<Hole> blocks) throws IOException {
        if (blocks.isEmpty()) {
            lines.line("(none)");
            return;
        }
        String row = "%s %10s %11s %14s";
        lines.format(row, lines.placeHeading(), "bytes", "gap bytes", "blocks in gap");
        for (Hole block : blocks) {
            boolean last = block.gapBlockCount() == 0;
            lines.format(
                    row,
                    lines.place(block.address()),
                    block.sizeBytes(),
                    last ? "-" : block.gapBytes(),
                    last ? "-" : block.gapBlockCount());
        }
    }
}
