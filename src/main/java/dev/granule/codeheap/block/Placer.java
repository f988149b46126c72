package dev.granule.codeheap.block;

import static dev.granule.codeheap.block.BlockSpace.NONE;

import dev.granule.codeheap.block.Granules.Range;

/// One attempt to place a block where the quick path cannot: aligned, in new granules, above the top, or in place of
/// an existing block. It runs under the heap's lock, and remembers how it went.
///
/// Methods throw [dev.granule.os.SystemCallException] if the system refuses memory; no block has changed then.
public final class Placer {
    private final BlockSpace space;
    private final Geometry geometry;
    private final Granules granules;
    private Range fresh = Range.EMPTY;
    private boolean metLimit;
    private boolean metPurge;

    public Placer(BlockSpace space) {
        this.space = space;
        this.geometry = space.geometry;
        this.granules = space.granules;
    }

    /// Part of the placed block that is known to be zero.
    public Range fresh() {
        return fresh;
    }

    /// Whether there was room that the commit limit did not allow.
    public boolean metLimit() {
        return metLimit;
    }

    /// Whether the same request may succeed once free granules have been given back.
    public boolean purgeMayHelp() {
        return metPurge || (metLimit && granules.unpinnedBytes() > 0);
    }

    /// Returns the start of a new block, or [BlockSpace#NONE] if it fits nowhere.
    ///
    /// The bins' choice and the top take constant time. Only when both fail is every block tried that might do, so
    /// that no request is refused while there is room for it.
    public int allocate(int length, long alignmentBytes) {
        long worstLength = length + Math.max(0, (alignmentBytes >> geometry.segmentShift()) - 1);
        int best = worstLength <= Geometry.MAX_SEGMENTS ? space.bins.find((int) worstLength) : FreeBins.NONE;
        int start = best == FreeBins.NONE ? NONE : allocateIn(best, length, alignmentBytes);
        if (start == NONE) {
            start = allocateIn(FreeBins.NONE, length, alignmentBytes);
        }
        return start == NONE ? allocateAnywhere(length, alignmentBytes) : start;
    }

    /// Changes the length of the used block at `start` without moving it, if there is room.
    public boolean resize(int start, int length) {
        int blockEnd = space.endOf(start);
        if (length <= blockEnd - start) {
            if (start + length < blockEnd) {
                space.shrink(start, blockEnd, start + length);
            }
            return true;
        }
        if (length > endOfRoomAt(blockEnd) - start || !tryPin(blockEnd, start + length)) {
            return false;
        }
        space.grow(start, blockEnd, start + length);
        return true;
    }

    private int endOfRoomAt(int start) {
        if (start == space.top) {
            return space.end;
        }
        return space.map.isFreeStart(start) ? space.endOf(start) : start;
    }

    private int allocateAnywhere(int length, long alignmentBytes) {
        for (int node = space.bins.first(length); node != FreeBins.NONE; node = space.bins.next(node)) {
            int start = allocateIn(node, length, alignmentBytes);
            if (start != NONE) {
                return start;
            }
        }
        return NONE;
    }

    /// Tries a free block or, with no node, the space above the top.
    private int allocateIn(int node, int length, long alignmentBytes) {
        int holeStart = node == FreeBins.NONE ? space.top : space.bins.start(node);
        int holeEnd = node == FreeBins.NONE ? space.end : space.bins.end(node);
        int start = fit(geometry.addressOf(holeStart), holeEnd, length, alignmentBytes);
        if (start != NONE && granules.isLeaving(geometry.headerOf(start), geometry.addressOf(start + length))) {
            // Stepping over the granules that are being uncommitted spares the caller a wait for the kernel.
            metPurge = true;
            start = fit(granules.leavingEnd() + geometry.segmentBytes(), holeEnd, length, alignmentBytes);
        }
        if (start == NONE || !tryPin(start, start + length)) {
            return NONE;
        }
        space.allocateAt(node, start, length);
        return start;
    }

    private int fit(long lowestAddress, int holeEnd, int length, long alignmentBytes) {
        long paddingBytes = -lowestAddress & (alignmentBytes - 1);
        long spareBytes = geometry.addressOf(holeEnd) - lowestAddress - geometry.bytesOf(length);
        return paddingBytes <= spareBytes ? geometry.segmentOf(lowestAddress + paddingBytes) : NONE;
    }

    /// Gets ready all that may fail: the tables, and the granules from one header to the next, both included.
    private boolean tryPin(int start, int blockEnd) {
        long from = geometry.headerOf(start);
        long to = geometry.addressOf(blockEnd);
        if (granules.isLeaving(from, to)) {
            metPurge = true;
            return false;
        }
        if (!granules.mayPin(from, to)) {
            metLimit = true;
            return false;
        }
        space.bins.reserveNode();
        space.map.cover(blockEnd);
        fresh = granules.pin(from, to);
        return true;
    }
}
