package dev.granule.codeheap.block;

import dev.granule.commit.CommitOptions;

/// Splits and merges the blocks of one heap. Guarded by the heap's lock. Positions and lengths are in segments.
///
/// ```text
/// first                                       top                end
/// | used | free | used | used | free | used   | never on a list   |
/// ```
///
/// - Blocks tile the space from `first` to `top`. No two free blocks touch, and none touches the top.
/// - Every free block is in `bins`, and its header names its node.
/// - A granule is pinned exactly if it holds part of a used block or a header, counting one in front of `top`.
///
/// The space above the top is used last, which keeps the high-water mark low.
public final class BlockSpace {
    /// No block starts at segment 0, which lies in the lead-in.
    public static final int NONE = 0;

    final Geometry geometry;
    final SegmentMap map;
    final FreeBins bins;
    final Granules granules;
    final int first;
    final int end;
    int top;
    long usedSegments;
    long usedBlockCount;
    private int highestTop;

    /// Commits the lead-in.
    ///
    /// @throws dev.granule.os.SystemCallException if the system refuses
    public BlockSpace(Geometry geometry, HeapMemory memory, CommitOptions options) {
        this.geometry = geometry;
        first = geometry.firstSegment();
        end = geometry.endSegment();
        map = new SegmentMap(end);
        bins = new FreeBins(end - first);
        granules = new Granules(geometry, memory, options);
        granules.pin(geometry.originAddress(), geometry.baseAddress());
        top = first;
        highestTop = first;
        map.cover(top);
        map.addUsedStart(0);
        map.addUsedStart(top);
    }

    /// Allocates from a free block if that needs no new granule, and otherwise returns [#NONE] for [Placer] to try.
    public int allocateQuickly(int length) {
        int node = bins.find(length);
        if (node == FreeBins.NONE) {
            return NONE;
        }
        int start = bins.start(node);
        if (!granules.isPinnedFromHeader(geometry.headerOf(start), geometry.addressOf(start + length))) {
            return NONE;
        }
        take(node, start + length);
        addUsed(start, length);
        return start;
    }

    /// Frees the used block from `start` to `blockEnd`.
    public void free(int start, int blockEnd) {
        bins.reserveNode();
        usedBlockCount--;
        release(start, blockEnd);
    }

    /// Frees the tail of the used block from `start` to `blockEnd`.
    void shrink(int start, int blockEnd, int newEnd) {
        bins.reserveNode();
        map.addUsedStart(newEnd);
        BlockHeader.write(geometry.headerOf(start), newEnd - start, BlockHeader.USED);
        release(newEnd, blockEnd);
    }

    /// Extends a used block into the free space behind it, whose granules are pinned.
    void grow(int start, int blockEnd, int newEnd) {
        if (blockEnd == top) {
            raiseTop(newEnd);
        } else {
            take(nodeAt(blockEnd), newEnd);
        }
        map.removeStart(blockEnd);
        usedSegments += newEnd - blockEnd;
        BlockHeader.write(geometry.headerOf(start), newEnd - start, BlockHeader.USED);
    }

    /// Allocates at a chosen place, whose granules are pinned, in a free block or (with no node) above the top.
    void allocateAt(int node, int start, int length) {
        int holeStart = node == FreeBins.NONE ? top : bins.start(node);
        if (node == FreeBins.NONE) {
            raiseTop(start + length);
        } else {
            take(node, start + length);
        }
        if (start > holeStart) {
            addFree(holeStart, start);
            map.addUsedStart(start);
        }
        addUsed(start, length);
    }

    /// The start of the used block whose contents begin at `address`, or [#NONE].
    public int blockAt(long address) {
        long offset = address - geometry.originAddress();
        long segment = offset >>> geometry.segmentShift();
        boolean onGrid = segment << geometry.segmentShift() == offset && segment < top;
        return onGrid && map.isUsedStart((int) segment) ? (int) segment : NONE;
    }

    /// The start of the used block whose contents hold `address`, or [#NONE].
    public int blockAround(long address) {
        if (address < geometry.baseAddress() || address >= geometry.headerOf(top)) {
            return NONE;
        }
        int start = map.startOf(geometry.segmentOf(address));
        return map.isFreeStart(start) || address >= geometry.headerOf(endOf(start)) ? NONE : start;
    }

    public int endOf(int start) {
        return map.startAfter(start);
    }

    /// Copies two bits for each segment below the top, and touches no header.
    public BlockList.Source copyLayout() {
        return map.copy(first, top);
    }

    public Granules granules() {
        return granules;
    }

    public long usedBytes() {
        return usedSegments << geometry.segmentShift();
    }

    public long usedBlockCount() {
        return usedBlockCount;
    }

    public long freeBlockCount() {
        return bins.blockCount();
    }

    public long largestFreeBytes() {
        return geometry.bytesOf(Math.max(bins.largestLength(), end - top));
    }

    public long highWaterBytes() {
        return geometry.bytesOf(highestTop - first);
    }

    /// The node of the free block at `start`.
    int nodeAt(int start) {
        int node = BlockHeader.node(geometry.headerOf(start));
        return bins.isNodeOf(node, start) ? node : bins.search(start, endOf(start) - start);
    }

    /// Takes a free block up to `newEnd`, and leaves the rest free. Its start stays in the map.
    private void take(int node, int newEnd) {
        int holeEnd = bins.end(node);
        bins.remove(node);
        if (newEnd < holeEnd) {
            map.addUsedStart(newEnd);
            addFree(newEnd, holeEnd);
        }
    }

    private void raiseTop(int newTop) {
        map.addUsedStart(newTop);
        top = newTop;
        highestTop = Math.max(highestTop, newTop);
    }

    private void addUsed(int start, int length) {
        map.markUsed(start);
        BlockHeader.write(geometry.headerOf(start), length, BlockHeader.USED);
        usedSegments += length;
        usedBlockCount++;
    }

    private void addFree(int start, int holeEnd) {
        map.markFree(start);
        BlockHeader.write(geometry.headerOf(start), holeEnd - start, bins.add(start, holeEnd - start));
    }

    private void release(int start, int blockEnd) {
        usedSegments -= blockEnd - start;
        int holeStart = absorbLeft(start);
        long interiorEnd;
        if (blockEnd == top) {
            map.removeStart(top);
            map.markUsed(holeStart);
            top = holeStart;
            interiorEnd = geometry.endAddress();
        } else {
            int holeEnd = absorbRight(blockEnd);
            addFree(holeStart, holeEnd);
            interiorEnd = geometry.headerOf(holeEnd);
        }
        unpinInterior(geometry.addressOf(holeStart), interiorEnd, start, blockEnd);
    }

    private int absorbLeft(int start) {
        int left = map.startOf(start - 1);
        if (!map.isFreeStart(left)) {
            return start;
        }
        bins.remove(nodeAt(left));
        map.removeStart(start);
        return left;
    }

    private int absorbRight(int blockEnd) {
        if (!map.isFreeStart(blockEnd)) {
            return blockEnd;
        }
        int node = nodeAt(blockEnd);
        int holeEnd = bins.end(node);
        bins.remove(node);
        map.removeStart(blockEnd);
        return holeEnd;
    }

    /// Of the whole granules inside the merged hole, only those that the freed block touched were still pinned.
    private void unpinInterior(long interiorStart, long interiorEnd, int start, int blockEnd) {
        if (interiorEnd - interiorStart >= geometry.granuleBytes()) {
            long from =
                    Math.max(geometry.granuleCeiling(interiorStart), geometry.granuleFloor(geometry.headerOf(start)));
            long to =
                    Math.min(geometry.granuleFloor(interiorEnd), geometry.granuleCeiling(geometry.addressOf(blockEnd)));
            if (from < to) {
                granules.unpin(from, to);
            }
        }
    }
}
