package dev.granule.codeheap;

import static dev.granule.text.Names.printable;

import java.io.IOException;
import java.util.EnumSet;
import java.util.List;

/// Prints a snapshot's totals and lists, and hands the maps to [TextMaps].
final class TextReport {
    private static final int LARGEST_USED = 50;
    private static final int LARGEST_FREE = 10;

    private final CodeHeapSnapshot snapshot;
    private final ReportLines lines;
    private final TextMaps maps;

    TextReport(CodeHeapSnapshot snapshot, Appendable out) {
        this.snapshot = snapshot;
        this.lines = new ReportLines(snapshot, out);
        this.maps = new TextMaps(snapshot, lines);
    }

    void print(AnalyticsFunction function) throws IOException {
        switch (function) {
            case ALL -> {
                for (var each : EnumSet.range(AnalyticsFunction.AGGREGATE, AnalyticsFunction.METHOD_NAMES)) {
                    print(each);
                }
            }
            case AGGREGATE -> section(function, this::totals);
            case USED_SPACE -> section(function, this::usedSpace);
            case FREE_SPACE -> section(function, this::freeSpace);
            case METHOD_COUNT -> section(function, maps::counts);
            case METHOD_SPACE -> section(function, maps::space);
            case METHOD_AGE -> section(function, maps::ages);
            case METHOD_NAMES -> section(function, this::names);
            case DISCARD -> throw new IllegalArgumentException("discard is not a report: drop the snapshot instead");
        }
    }

    private void section(AnalyticsFunction function, Body body) throws IOException {
        lines.heading(function);
        body.print();
        lines.line("");
    }

    private void totals() throws IOException {
        lines.line("");
        lines.format("base address   0x%016x", snapshot.baseAddress());
        lines.format("capacity       %d bytes in segments of %d", snapshot.capacityBytes(), snapshot.segmentBytes());
        if (snapshot.contents.committedBytes != HeapContents.UNKNOWN) {
            lines.format("committed      %d bytes", snapshot.contents.committedBytes);
        }
        lines.format(
                "used           %d bytes in %d blocks",
                snapshot.usedBytes(), snapshot.usedBlocks().size());
        lines.format(
                "free           %d bytes in %d blocks, and %d bytes after the last used block",
                snapshot.spanBytes() - snapshot.usedBytes(),
                snapshot.freeBlocks().size(),
                snapshot.capacityBytes() - snapshot.spanBytes());
        lines.format("granules       %d of %d bytes", snapshot.granules().size(), snapshot.granularityBytes());
        lines.title("kind               blocks         bytes");
        for (BlockKind kind : BlockKind.values()) {
            var sizes = snapshot.usedBlocks().stream()
                    .filter(block -> block.info().kind() == kind)
                    .mapToLong(HeapBlock::sizeBytes)
                    .summaryStatistics();
            lines.format("%-14s %10d %13d", Cells.words(kind), sizes.getCount(), sizes.getSum());
        }
    }

    private void usedSpace() throws IOException {
        List<HeapBlock> largest = snapshot.largestUsedBlocks(LARGEST_USED);
        lines.title(
                "The " + largest.size() + " largest of " + snapshot.usedBlocks().size() + " used blocks");
        usedTable(largest, false);
    }

    private void names() throws IOException {
        boolean withLetters = maps.hasSegmentGranules();
        if (withLetters) {
            lines.title(Cells.TYPE_LEGEND);
        }
        lines.title("All " + snapshot.usedBlocks().size() + " used blocks, by address");
        usedTable(snapshot.usedBlocks(), withLetters);
    }

    private void usedTable(List<HeapBlock> blocks, boolean withLetters) throws IOException {
        String row = "%s %10s  %s%-13s  %-18s  %-8s %8s  %s";
        String gap = withLetters ? "  " : "";
        lines.format(row, lines.placeHeading(), "bytes", gap, "kind", "state", "compiler", "id", "name");
        for (HeapBlock block : blocks) {
            BlockInfo info = block.info();
            lines.format(
                    row,
                    lines.place(block.address()),
                    block.sizeBytes(),
                    withLetters ? Cells.type(info) + " " : "",
                    Cells.words(info.kind()),
                    Cells.words(info.state()),
                    info.compiler().isEmpty() ? "-" : printable(info.compiler()),
                    info.compilationId() == 0 ? "-" : info.compilationId(),
                    info.name().isEmpty() ? "(" + Cells.words(info.kind()) + ")" : printable(info.name()));
        }
    }

    private void freeSpace() throws IOException {
        lines.title("A block's gap is the used space between it and the next free block.");
        lines.line("The " + (snapshot.capacityBytes() - snapshot.spanBytes())
                + " bytes after the last used block are free too, and are not listed.");
        lines.title("All " + snapshot.freeBlocks().size() + " free blocks, by address");
        freeTable(snapshot.freeBlocks());
        lines.title("The largest free blocks");
        freeTable(snapshot.largestFreeBlocks(LARGEST_FREE));
        lines.title("The largest free blocks that removing only methods would make");
        lines.line("Each is a free block, its gap and the next free block together.");
        freeTable(snapshot.largestPotentialBlocks(LARGEST_FREE));
    }

    private void freeTable(List<FreeBlock> blocks) throws IOException {
        if (blocks.isEmpty()) {
            lines.line("(none)");
            return;
        }
        String row = "%s %10s %11s %14s";
        lines.format(row, lines.placeHeading(), "bytes", "gap bytes", "blocks in gap");
        for (FreeBlock block : blocks) {
            boolean last = block.gapBlockCount() == 0;
            lines.format(
                    row,
                    lines.place(block.address()),
                    block.sizeBytes(),
                    last ? "-" : block.gapBytes(),
                    last ? "-" : block.gapBlockCount());
        }
    }

    private interface Body {
        void print() throws IOException;
    }
}
