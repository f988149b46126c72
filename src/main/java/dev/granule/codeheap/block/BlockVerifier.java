package dev.granule.codeheap.block;

import dev.granule.commit.CommitMask;

/// Walks the blocks of a heap by their headers, and compares them with the map, the bins, the granules and the totals.
public final class BlockVerifier {
    private final BlockSpace space;
    private final Geometry geometry;
    private final CommitMask needed;
    private long usedSegments;
    private long usedBlockCount;
    private long freeBlockCount;

    private BlockVerifier(BlockSpace space) {
        this.space = space;
        this.geometry = space.geometry;
        this.needed = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
    }

    /// Call it with the heap's lock held.
    ///
    /// @throws IllegalStateException at the first inconsistency
    public static void verify(BlockSpace space) {
        new BlockVerifier(space).run();
    }

    private void run() {
        int startCount = space.map.verify();
        space.bins.verify();
        if (!space.map.isUsedStart(0) || !space.map.isUsedStart(space.top)) {
            throw new IllegalStateException("the segment map has lost an end");
        }
        for (int start = space.first; start < space.top; ) {
            start += verifyBlock(start);
        }
        needed.commit(geometry.headerOf(space.top), geometry.addressOf(space.top));
        space.granules.verify(needed);
        requireEqual("used segments", usedSegments, space.usedSegments);
        requireEqual("used blocks", usedBlockCount, space.usedBlockCount);
        requireEqual("free blocks", freeBlockCount, space.bins.blockCount());
        requireEqual("starts in the segment map", usedBlockCount + freeBlockCount + 2, startCount);
    }

    private int verifyBlock(int start) {
        long header = geometry.headerOf(start);
        int length = BlockHeader.length(header);
        int node = BlockHeader.node(header);
        boolean free = space.map.isFreeStart(start);
        boolean nodeFits =
                free ? space.bins.isNodeOf(node, start) && space.bins.length(node) == length : node == BlockHeader.USED;
        if (length != space.endOf(start) - start || !nodeFits) {
            throw corrupt(start, "has a wrong header: was a freed block written to, or the block before it overrun?");
        }
        if (free && (start + length == space.top || space.map.isFreeStart(start + length))) {
            throw corrupt(start, "is free, and not merged with the free space after it");
        }
        needed.commit(header, geometry.addressOf(free ? start : start + length));
        freeBlockCount += free ? 1 : 0;
        usedBlockCount += free ? 0 : 1;
        usedSegments += free ? 0 : length;
        return length;
    }

    private IllegalStateException corrupt(int start, String what) {
        return new IllegalStateException("the block at 0x%x %s".formatted(geometry.addressOf(start), what));
    }

    private static void requireEqual(String what, long counted, long recorded) {
        if (counted != recorded) {
            throw new IllegalStateException("counted " + counted + " " + what + ", but recorded " + recorded);
        }
    }
}
