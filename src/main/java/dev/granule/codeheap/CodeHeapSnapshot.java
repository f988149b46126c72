package dev.granule.codeheap;

import dev.granule.codeheap.report.SnapshotPage;
import dev.granule.codeheap.report.TextReport;
import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.ComputedList;
import dev.granule.codeheap.snapshot.FreeSpace.Hole;
import dev.granule.codeheap.snapshot.GranuleTable;
import dev.granule.codeheap.snapshot.GranuleTable.Group;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;

/// One heap at one moment, as data, text or a page. Immutable, and any thread may use it.
///
/// It holds copies, so it outlives the heap. Addresses are raw; for executable memory they are in the executable view.
/// Lists cannot be changed, and are in address order unless they say otherwise.
public final class CodeHeapSnapshot {
    private final Analysis analysis;

    CodeHeapSnapshot(Analysis analysis) {
        this.analysis = analysis;
    }

    /// The heap's name.
    public String name() {
        return analysis.extent().name();
    }

    /// The raw address that offsets count from.
    public long baseAddress() {
        return analysis.extent().baseAddress();
    }

    /// The space for blocks.
    public long capacityBytes() {
        return analysis.extent().capacityBytes();
    }

    /// The unit in which the heap hands out space.
    public long segmentBytes() {
        return analysis.extent().segmentBytes();
    }

    /// The size of the used blocks.
    public long usedBytes() {
        return analysis.usedBytes;
    }

    /// The distance from the base to the end of the last used block. The maps cover this much.
    public long spanBytes() {
        return analysis.spanBytes();
    }

    /// The size of a granule: what was asked for, rounded down to whole segments, lowered to give at least 256
    /// granules and raised to give at most 524,288, and in any case from 1 to 65,535 segments.
    public long granularityBytes() {
        return analysis.granularityBytes();
    }

    /// The highest compilation id that the heap has seen, which ages are measured from; 0 for none.
    public long newestCompilationId() {
        return analysis.contents.newestCompilationId;
    }

    /// Every used block.
    public List<HeapBlock> usedBlocks() {
        return mapped(analysis.usedBlocks(), HeapBlock::of);
    }

    /// Every free block below the last used one.
    public List<FreeBlock> freeBlocks() {
        return exported(analysis.freeSpace.real());
    }

    /// What each granule holds.
    public List<GranuleSummary> granules() {
        return new ComputedList<>(analysis.granules.granuleCount, this::summary);
    }

    /// Up to `count` used blocks, largest first and then by address.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<HeapBlock> largestUsedBlocks(int count) {
        return mapped(analysis.largestUsedBlocks(count), HeapBlock::of);
    }

    /// Up to `count` free blocks, largest first and then by address.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<FreeBlock> largestFreeBlocks(int count) {
        return exported(Analysis.largestHoles(analysis.freeSpace.real(), count));
    }

    /// Up to `count` blocks that do not exist, largest first and then by address: each is two neighbouring free
    /// blocks with only methods between them, as it would be if those were removed.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<FreeBlock> largestPotentialBlocks(int count) {
        return exported(Analysis.largestHoles(analysis.freeSpace.potential(), count));
    }

    /// Prints a report: the totals for [AnalyticsFunction#AGGREGATE], and every one for [AnalyticsFunction#ALL].
    ///
    /// @throws IOException if `out` does
    /// @throws IllegalArgumentException for [AnalyticsFunction#DISCARD], which is not a report
    public void print(AnalyticsFunction function, Appendable out) throws IOException {
        TextReport report = new TextReport(analysis, out);
        switch (function) {
            case ALL -> report.all();
            case AGGREGATE -> report.totals();
            case USED_SPACE -> report.usedSpace();
            case FREE_SPACE -> report.freeSpace();
            case METHOD_COUNT -> report.countMaps();
            case METHOD_SPACE -> report.spaceMaps();
            case METHOD_AGE -> report.ageMaps();
            case METHOD_NAMES -> report.names();
            case DISCARD -> throw new IllegalArgumentException("discard is not a report: drop the snapshot instead");
        }
    }

    /// A self-contained page: maps of occupancy and age that describe each block on hover, and the free blocks'
    /// sizes.
    public String toHtml() {
        return SnapshotPage.render(List.of(analysis));
    }

    @Override
    public String toString() {
        return "CodeHeapSnapshot[" + name() + ", " + usedBlocks().size() + " blocks]";
    }

    private static <A, B> List<B> mapped(List<A> list, Function<A, B> conversion) {
        return new ComputedList<>(list.size(), index -> conversion.apply(list.get(index)));
    }

    private static List<FreeBlock> exported(List<Hole> holes) {
        return mapped(
                holes, hole -> new FreeBlock(hole.address(), hole.sizeBytes(), hole.gapBytes(), hole.gapBlockCount()));
    }

    private GranuleSummary summary(int granule) {
        return new GranuleSummary(
                analysis.granules.addressOf(granule),
                share(granule, Group.TIER1),
                share(granule, Group.TIER2),
                share(granule, Group.OTHER));
    }

    private GranuleSummary.Share share(int granule, Group group) {
        GranuleTable table = analysis.granules;
        return new GranuleSummary.Share(
                table.blockCount(granule, group),
                table.usedBytes(granule, group),
                table.newestCompilationId(granule, group));
    }
}
