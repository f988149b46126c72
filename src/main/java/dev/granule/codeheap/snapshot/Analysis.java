package dev.granule.codeheap.snapshot;

import dev.granule.codeheap.snapshot.FreeSpace.Hole;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.ToLongFunction;

/// A heap's contents, with all that the reports derive from them. Immutable. Lists are in address order.
public final class Analysis {
    public final HeapContents contents;
    public final GranuleTable granules;
    public final FreeSpace freeSpace;
    public final long usedBytes;

    /// @throws IllegalArgumentException if the granularity is negative
    public Analysis(HeapContents contents, long granularityBytes) {
        this.contents = contents;
        granules = new GranuleTable(contents, granularityBytes);
        freeSpace = FreeSpace.of(contents);
        usedBytes = spanBytes()
                - freeSpace.real().stream().mapToLong(Hole::sizeBytes).sum();
    }

    public HeapContents.Extent extent() {
        return contents.extent;
    }

    /// The distance from the base to the end of the last used block.
    public long spanBytes() {
        return contents.bytesOf(contents.blocks.top());
    }

    public long granularityBytes() {
        return contents.bytesOf(granules.segmentsPerGranule);
    }

    public List<UsedBlock> usedBlocks() {
        return new ComputedList<>(contents.blocks.size(), contents::block);
    }

    /// Up to `count` used blocks, largest first and then by address.
    public List<UsedBlock> largestUsedBlocks(int count) {
        return largest(usedBlocks(), count, UsedBlock::sizeBytes, UsedBlock::address);
    }

    /// Up to `count` of the holes, largest first and then by address.
    public static List<Hole> largestHoles(List<Hole> holes, int count) {
        return largest(holes, count, Hole::sizeBytes, Hole::address);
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
}
