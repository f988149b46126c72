package dev.granule.codeheap;

import java.io.IOException;
import java.util.AbstractList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.RandomAccess;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;

/// One heap at one moment, as data, text or a page. Immutable, and any thread may use it.
///
/// It holds copies, so it outlives the heap. Addresses are raw; for executable memory they are in the executable view.
/// Lists cannot be changed, and are in address order unless they say otherwise.
public final class CodeHeapSnapshot {
    final HeapContents contents;

    private final GranuleTable table;
    private final FreeSpace freeSpace;
    private final long usedBytes;

    CodeHeapSnapshot(HeapContents contents, long granularityBytes) {
        this.contents = contents;
        table = new GranuleTable(contents, granularityBytes);
        freeSpace = FreeSpace.of(contents);
        usedBytes = spanBytes()
                - freeSpace.real().stream().mapToLong(FreeBlock::sizeBytes).sum();
    }

    /// The heap's name.
    public String name() {
        return contents.extent.name();
    }

    /// The raw address that offsets count from.
    public long baseAddress() {
        return contents.extent.baseAddress();
    }

    /// The space for blocks.
    public long capacityBytes() {
        return contents.extent.capacityBytes();
    }

    /// The unit in which the heap hands out space.
    public long segmentBytes() {
        return contents.extent.segmentBytes();
    }

    /// The size of the used blocks.
    public long usedBytes() {
        return usedBytes;
    }

    /// The distance from the base to the end of the last used block. The maps cover this much.
    public long spanBytes() {
        return contents.bytesOf(contents.blocks.top());
    }

    /// The size of a granule: what was asked for, rounded down to whole segments, lowered to give at least 256
    /// granules and raised to give at most 524,288, and in any case from 1 to 65,535 segments.
    public long granularityBytes() {
        return contents.bytesOf(table.segmentsPerGranule);
    }

    /// The highest compilation id that the heap has seen, which ages are measured from; 0 for none.
    public long newestCompilationId() {
        return contents.newestCompilationId;
    }

    /// Every used block.
    public List<HeapBlock> usedBlocks() {
        return new Computed<>(contents.blocks.size(), contents::block);
    }

    /// Every free block below the last used one.
    public List<FreeBlock> freeBlocks() {
        return freeSpace.real();
    }

    /// What each granule holds.
    public List<GranuleSummary> granules() {
        return new Computed<>(table.granuleCount, table::get);
    }

    /// Up to `count` used blocks, largest first and then by address.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<HeapBlock> largestUsedBlocks(int count) {
        return largest(usedBlocks(), count, HeapBlock::sizeBytes, HeapBlock::address);
    }

    /// Up to `count` free blocks, largest first and then by address.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<FreeBlock> largestFreeBlocks(int count) {
        return largest(freeSpace.real(), count, FreeBlock::sizeBytes, FreeBlock::address);
    }

    /// Up to `count` blocks that do not exist, largest first and then by address: each is two neighbouring free
    /// blocks with only methods between them, as it would be if those were removed.
    ///
    /// @throws IllegalArgumentException if `count` is negative
    public List<FreeBlock> largestPotentialBlocks(int count) {
        return largest(freeSpace.potential(), count, FreeBlock::sizeBytes, FreeBlock::address);
    }

    /// Prints a report: the totals for [AnalyticsFunction#AGGREGATE], and every one for [AnalyticsFunction#ALL].
    ///
    /// @throws IOException if `out` does
    /// @throws IllegalArgumentException for [AnalyticsFunction#DISCARD], which is not a report
    public void print(AnalyticsFunction function, Appendable out) throws IOException {
        new TextReport(this, out).print(function);
    }

    /// A self-contained page: maps of occupancy and age that describe each block on hover, and the free blocks'
    /// sizes.
    public String toHtml() {
        return SnapshotPage.render(List.of(this));
    }

    @Override
    public String toString() {
        return "CodeHeapSnapshot[" + name() + ", " + contents.blocks.size() + " blocks]";
    }

    private static <T> List<T> largest(List<T> all, int count, ToLongFunction<T> size, ToLongFunction<T> address) {
        if (count < 0) {
            throw new IllegalArgumentException("count must not be negative: " + count);
        }
        Comparator<T> bestFirst = Comparator.comparingLong(size).reversed().thenComparingLong(address);
        PriorityQueue<T> best = new PriorityQueue<>(bestFirst.reversed());
        for (T block : all) {
            best.add(block);
            if (best.size() > count) {
                best.remove();
            }
        }
        return best.stream().sorted(bestFirst).toList();
    }

    /// Makes each element when it is asked for, so that a million blocks are not a million objects.
    private static final class Computed<T> extends AbstractList<T> implements RandomAccess {
        private final int size;
        private final IntFunction<T> element;

        Computed(int size, IntFunction<T> element) {
            this.size = size;
            this.element = element;
        }

        @Override
        public T get(int index) {
            return element.apply(Objects.checkIndex(index, size));
        }

        @Override
        public int size() {
            return size;
        }
    }
}
