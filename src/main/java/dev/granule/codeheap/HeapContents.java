package dev.granule.codeheap;

import dev.granule.codeheap.block.BlockList;

/// A heap's used blocks at one moment, as plain data that nobody changes.
final class HeapContents {
    static final long UNKNOWN = -1;

    final Extent extent;

    /// [#UNKNOWN] for a region that another allocator manages.
    final long committedBytes;

    final long newestCompilationId;
    final BlockList blocks;
    private final BlockInfo[] infos;

    record Extent(String name, long baseAddress, long capacityBytes, long segmentBytes) {}

    HeapContents(Extent extent, long committedBytes, long newestCompilationId, BlockList blocks, BlockInfo[] infos) {
        this.extent = extent;
        this.committedBytes = committedBytes;
        this.newestCompilationId = newestCompilationId;
        this.blocks = blocks;
        this.infos = infos;
    }

    BlockInfo info(int index) {
        return infos[index];
    }

    HeapBlock block(int index) {
        return new HeapBlock(addressOf(blocks.start(index)), bytesOf(blocks.length(index)), infos[index]);
    }

    long addressOf(int segment) {
        return extent.baseAddress() + bytesOf(segment);
    }

    long bytesOf(long segmentCount) {
        return segmentCount * extent.segmentBytes();
    }
}
