package dev.granule.codeheap.report;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.HeapContents;
import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.codeheap.snapshot.UsedBlock;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/// Shows the analytics a region that another allocator manages. The gaps between its blocks count as free.
public final class ForeignRegion implements HeapSource {
    private final HeapContents.Extent extent;
    private final Supplier<List<UsedBlock>> blocks;

    /// @param blocks lists the used blocks in any order, and is called with no lock held. Blocks are not empty, and
    ///     no two share a segment.
    public ForeignRegion(
            String name, long baseAddress, long capacityBytes, long segmentBytes, Supplier<List<UsedBlock>> blocks) {
        if (segmentBytes <= 0 || capacityBytes < 0 || capacityBytes / segmentBytes > Geometry.MAX_SEGMENTS) {
            throw new IllegalArgumentException(
                    "cannot divide " + capacityBytes + " bytes into up to 2^30 segments of " + segmentBytes);
        }
        this.extent = new HeapContents.Extent(name, baseAddress, capacityBytes, segmentBytes);
        this.blocks = blocks;
    }

    @Override
    public Optional<HeapTotals> totalsIfOpen() {
        return Optional.empty();
    }

    @Override
    public Optional<HeapContents> contents() {
        List<UsedBlock> sorted = blocks.get().stream()
                .sorted(Comparator.comparingLong(UsedBlock::address))
                .toList();
        BlockList list = new BlockList();
        sorted.forEach(block -> append(list, block));
        BlockLabel[] labels = sorted.stream().map(UsedBlock::label).toArray(BlockLabel[]::new);
        long newestId = sorted.stream()
                .mapToLong(block -> block.label().compilationId())
                .max()
                .orElse(0);
        return Optional.of(new HeapContents(extent, null, newestId, list, labels));
    }

    private void append(BlockList list, UsedBlock block) {
        long offsetBytes = block.address() - extent.baseAddress();
        long start = Math.floorDiv(offsetBytes, extent.segmentBytes());
        if (start < list.top() || block.sizeBytes() <= 0 || block.sizeBytes() > extent.capacityBytes() - offsetBytes) {
            throw new IllegalStateException(
                    block + " is empty, shares a segment with another, or lies outside " + extent);
        }
        long end = Math.ceilDiv(offsetBytes + block.sizeBytes(), extent.segmentBytes());
        list.add((int) start, (int) (end - start));
    }
}
