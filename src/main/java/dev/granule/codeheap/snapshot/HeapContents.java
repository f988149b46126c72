package dev.granule.codeheap.snapshot;

import dev.granule.codeheap.block.BlockList;
import org.jspecify.annotations.Nullable;

/// A heap's used blocks at one moment, as plain data that nobody changes.
public final class HeapContents {
    public final Extent extent;

    /// Null for a region that another allocator manages.
    public final @Nullable HeapTotals totals;

    public final long newestCompilationId;
    public final BlockList blocks;
    private final BlockLabel[] labels;

    public record Extent(String name, long baseAddress, long capacityBytes, long segmentBytes) {}

    public HeapContents(
            Extent extent,
            @Nullable HeapTotals totals,
            long newestCompilationId,
            BlockList blocks,
            BlockLabel[] labels) {
        this.extent = extent;
        this.totals = totals;
        this.newestCompilationId = newestCompilationId;
        this.blocks = blocks;
        this.labels = labels;
    }

    public BlockLabel label(int index) {
        return labels[index];
    }

    UsedBlock block(int index) {
        return new UsedBlock(addressOf(blocks.start(index)), bytesOf(blocks.length(index)), labels[index]);
    }

    long addressOf(int segment) {
        return extent.baseAddress() + bytesOf(segment);
    }

    long bytesOf(long segmentCount) {
        return segmentCount * extent.segmentBytes();
    }
}
