package dev.granule.arena;

/// A free block, packed into a `long` so that keeping it makes no garbage. The numeric order is by size, then by place.
/// ```text
/// | size in words: 21 | ordinal of the chunk: 23 | word within the chunk: 19 |
/// ```
final class FreeBlock {
    /// No block is empty, so none has this value.
    static final long NONE = 0;

    private static final int WORD_BITS = 19;
    private static final int ORDINAL_BITS = 23;
    private static final int SIZE_SHIFT = WORD_BITS + ORDINAL_BITS;

    private FreeBlock() {}

    static long of(int ordinal, int word, int sizeWords) {
        return (long) sizeWords << SIZE_SHIFT | (long) ordinal << WORD_BITS | word;
    }

    /// No block of this size is less than the result, and every smaller block is.
    static long lowestOfSize(int sizeWords) {
        return of(0, 0, sizeWords);
    }

    static int sizeWords(long block) {
        return (int) (block >>> SIZE_SHIFT);
    }

    static int ordinal(long block) {
        return (int) (block >>> WORD_BITS) & ((1 << ORDINAL_BITS) - 1);
    }

    static int word(long block) {
        return (int) block & ((1 << WORD_BITS) - 1);
    }

    /// What is left of the block without its first `words`; `NONE` if that is all of it.
    static long after(long block, int words) {
        return words == sizeWords(block) ? NONE : of(ordinal(block), word(block) + words, sizeWords(block) - words);
    }
}
