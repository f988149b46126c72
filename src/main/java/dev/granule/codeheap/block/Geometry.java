package dev.granule.codeheap.block;

/// Where a heap's segments lie. Segments are numbered from the origin, and a block's contents start at a segment.
///
/// Its header takes the eight bytes in front of that, so contents are aligned to a segment at no cost in padding.
/// The first granule is a lead-in that holds nothing but the first header, and is not part of the capacity.
///
/// ```text
/// origin       base                                                  end
/// |  lead-in   |  segment  |  segment  |  segment  |  segment  | ... |
///           |H | contents of two    |H | contents of two    |H |
/// ```
public record Geometry(long originAddress, long granuleBytes, int segmentShift, long capacityBytes) {
    public static final int HEADER_BYTES = 8;
    public static final int MAX_SEGMENTS = 1 << 30;

    public long segmentBytes() {
        return 1L << segmentShift;
    }

    public long baseAddress() {
        return originAddress + granuleBytes;
    }

    public long endAddress() {
        return baseAddress() + capacityBytes;
    }

    public long reservedBytes() {
        return granuleBytes + capacityBytes;
    }

    public int firstSegment() {
        return segmentOf(baseAddress());
    }

    public int endSegment() {
        return segmentOf(endAddress());
    }

    public long addressOf(int segment) {
        return originAddress + bytesOf(segment);
    }

    public long headerOf(int segment) {
        return addressOf(segment) - HEADER_BYTES;
    }

    public int segmentOf(long address) {
        return (int) ((address - originAddress) >> segmentShift);
    }

    public long bytesOf(int segmentCount) {
        return (long) segmentCount << segmentShift;
    }

    /// The length of a block with contents of this size, not negative; more than any heap has if it is too large.
    public int lengthFor(long sizeBytes) {
        return sizeBytes > capacityBytes
                ? MAX_SEGMENTS + 1
                : (int) ((sizeBytes + HEADER_BYTES - 1) >> segmentShift) + 1;
    }

    long granuleFloor(long address) {
        return address & -granuleBytes;
    }

    long granuleCeiling(long address) {
        return granuleFloor(address + granuleBytes - 1);
    }
}
