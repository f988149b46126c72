package dev.granule.archive.buffer;

import dev.granule.archive.format.Layout;

/// Where an archive's regions ask to be mapped: flush against the end of a heap range.
///
/// @param rangeBytes 0 for the default range
public record Placement(long regionBytes, long rangeAddress, long rangeBytes) {
    public static final Placement DEFAULT = new Placement(Layout.BLOCK_BYTES, 0, 0);

    /// From 16 to 80 TiB: in a 47-bit address space, neither the kernel nor the JVM puts anything there.
    private static final long DEFAULT_WINDOW_ADDRESS = 16L << 40;

    private static final long DEFAULT_WINDOW_BYTES = 64L << 40;

    /// The address of the first region.
    ///
    /// @param contentHash picks the default range, so that it differs between archives but not between runs
    long requestedAddress(long openBytes, long closedBytes, int contentHash) {
        long neededBytes = Layout.alignUp(openBytes, regionBytes) + Layout.alignUp(closedBytes, regionBytes);
        if (rangeBytes == 0) {
            long end = DEFAULT_WINDOW_ADDRESS
                    + (DEFAULT_WINDOW_BYTES >>> Integer.SIZE) * Integer.toUnsignedLong(contentHash);
            return (end & -regionBytes) - neededBytes;
        }
        long endAddress = rangeAddress + rangeBytes;
        if (endAddress % regionBytes != 0) {
            throw new IllegalArgumentException(
                    "the heap range ends at 0x%x, which is not a multiple of the region size, %d"
                            .formatted(endAddress, regionBytes));
        }
        if (neededBytes > rangeBytes) {
            throw new IllegalArgumentException(
                    "the regions take %d bytes, and the heap range has %d".formatted(neededBytes, rangeBytes));
        }
        return endAddress - neededBytes;
    }
}
