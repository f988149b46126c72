package dev.granule.codeheap.block;

import dev.granule.os.RawMemory;

/// The word in front of each block:
///
/// ```text
/// | length in segments: low 32 bits | USED, or the free block's node in FreeBins: high 32 bits |
/// ```
///
/// A write through a freed segment can land on a header, so nothing read from one is believed unchecked.
final class BlockHeader {
    static final int USED = -1;

    private BlockHeader() {}

    static void write(long headerAddress, int length, int node) {
        RawMemory.putLong(headerAddress, (long) node << Integer.SIZE | length);
    }

    static int length(long headerAddress) {
        return (int) RawMemory.getLong(headerAddress);
    }

    static int node(long headerAddress) {
        return (int) (RawMemory.getLong(headerAddress) >> Integer.SIZE);
    }
}
