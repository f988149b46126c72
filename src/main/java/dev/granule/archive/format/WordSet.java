package dev.granule.archive.format;

/// A set of word-aligned offsets, one bit each. `java.util.BitSet` would stop at 16 GiB.
public final class WordSet {
    private static final int WORD_SHIFT = 3;
    private static final int CELL_SHIFT = 9;

    private final long[] cells;

    public WordSet(long limitOffset) {
        cells = new long[Math.toIntExact((limitOffset >>> CELL_SHIFT) + 1)];
    }

    public void add(long offset) {
        cells[(int) (offset >>> CELL_SHIFT)] |= 1L << (offset >>> WORD_SHIFT);
    }

    /// Adds an offset, and returns whether it was there already.
    public boolean addAgain(long offset) {
        long before = cell(offset);
        add(offset);
        return (before & 1L << (offset >>> WORD_SHIFT)) != 0;
    }

    public boolean contains(long offset) {
        return offset % Layout.WORD_BYTES == 0 && (cell(offset) & 1L << (offset >>> WORD_SHIFT)) != 0;
    }

    /// The bits of the 64 words from `offset` on, which is a multiple of 512.
    public long cell(long offset) {
        return cells[(int) (offset >>> CELL_SHIFT)];
    }
}
