package dev.granule.arena.free;

/// A free block, packed into a `long` so that keeping it makes no garbage. The numeric order is by size, then place.
/// ```text
/// | 0 | size in words: 22 | place: 41 |
/// ```
/// What the place means is up to the keeper. For [FreeBlocks] it is the index of the first word in [FreeWords].
final class PackedBlock {
    /// No block is empty, so none has this value.
    static final long NONE = 0;

    private static final int PLACE_BITS = 41;

    private PackedBlock() {}

    static long of(long place, int sizeWords) {
        return (long) sizeWords << PLACE_BITS | place;
    }

    /// No block of this size is less than the result, and every smaller block is.
    static long lowestOfSize(int sizeWords) {
        return of(0, sizeWords);
    }

    static int sizeWords(long block) {
        return (int) (block >>> PLACE_BITS);
    }

    static long place(long block) {
        return block & ((1L << PLACE_BITS) - 1);
    }
}
