package dev.granule.archive.verify;

import dev.granule.archive.format.Layout;

/// A set of word-aligned offsets, one bit each. `java.util.BitSet` would stop at 16 GiB.
final class WordSet {
    private static final int WORD_SHIFT = 3;
    private static final int CELL_SHIFT = 9;

    private final long[] cells;

    WordSet(long limitOffset) {
        cells = new long[Math.toIntExact((limitOffset >>> CELL_SHIFT) + 1)];
    }

    void add(long offset) {
        cells[(int) (offset >>> CELL_SHIFT)] |= 1L << (offset >>> WORD_SHIFT);
    }

    boolean contains(long offset) {
        return offset % Layout.WORD_BYTES == 0 && (cell(offset) & 1L << (offset >>> WORD_SHIFT)) != 0;
    }

    /// The bits of the 64 words from `offset` on, which is a multiple of 512.
    long cell(long offset) {
        return cells[(int) (offset >>> CELL_SHIFT)];
    }
}
