package dev.granule.archive.materialize;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// A value for each stored object that has been met, by its offset. Not thread-safe.
///
/// Objects that are stored together are mostly built together, so a table in the order of the file is much faster than
/// a hash table. Each page has a bit for each of its words, and its values in the order of their bits.
final class OffsetTable {
    private static final int PAGE_SHIFT = 12;
    private static final int DIRECTORY_SHIFT = 22;
    private static final int DIRECTORY_PAGES = 1 << (DIRECTORY_SHIFT - PAGE_SHIFT);
    private static final int CELL_SHIFT = 9;
    private static final int WORD_SHIFT = 3;
    private static final int CELLS = 1 << (PAGE_SHIFT - CELL_SHIFT);

    /// Enough for objects of 24 bytes and more, which nearly all are.
    private static final int USUAL_VALUES = (1 << PAGE_SHIFT) / 24 + 1;

    /// Stands for each directory without a page, which saves a lookup the test for null. It is never written.
    private static final @Nullable Page[] NO_PAGES = new Page[DIRECTORY_PAGES];

    private static final class Page {
        final long[] cells = new long[CELLS];
        Object[] values = new Object[USUAL_VALUES];
        int count;

        /// How many values come before that of this offset. Counted from the end, where most are added.
        int rank(long offset) {
            int rank = count - Long.bitCount(cells[cellOf(offset)] & -bitOf(offset));
            for (int cell = cellOf(offset) + 1; cell < CELLS; cell++) {
                rank -= Long.bitCount(cells[cell]);
            }
            return rank;
        }

        boolean has(long offset) {
            return (cells[cellOf(offset)] & bitOf(offset)) != 0;
        }
    }

    /// The pages of each 4 MiB. One flat table would make a small value cost time in proportion to the whole file.
    private final @Nullable Page[][] directories;

    OffsetTable(long limitOffset) {
        directories = new Page[Math.toIntExact((limitOffset >>> DIRECTORY_SHIFT) + 1)][];
        Arrays.fill(directories, NO_PAGES);
    }

    @Nullable
    Object get(long offset) {
        Page page = directories[directoryOf(offset)][pageOf(offset)];
        return page != null && page.has(offset) ? page.values[page.rank(offset)] : null;
    }

    void put(long offset, Object value) {
        Page page = directories[directoryOf(offset)][pageOf(offset)];
        if (page == null) {
            page = addPage(offset);
        }
        int rank = page.rank(offset);
        if (!page.has(offset)) {
            if (page.count == page.values.length) {
                page.values = Arrays.copyOf(page.values, 2 * page.count);
            }
            if (rank < page.count) {
                System.arraycopy(page.values, rank, page.values, rank + 1, page.count - rank);
            }
            page.cells[cellOf(offset)] |= bitOf(offset);
            page.count++;
        }
        page.values[rank] = value;
    }

    @SuppressWarnings("ReferenceEquality")
    private Page addPage(long offset) {
        if (directories[directoryOf(offset)] == NO_PAGES) {
            directories[directoryOf(offset)] = new Page[DIRECTORY_PAGES];
        }
        Page page = new Page();
        directories[directoryOf(offset)][pageOf(offset)] = page;
        return page;
    }

    private static int directoryOf(long offset) {
        return (int) (offset >>> DIRECTORY_SHIFT);
    }

    private static int pageOf(long offset) {
        return (int) (offset >>> PAGE_SHIFT) & (DIRECTORY_PAGES - 1);
    }

    private static int cellOf(long offset) {
        return (int) (offset >>> CELL_SHIFT) & (CELLS - 1);
    }

    private static long bitOf(long offset) {
        return 1L << (offset >>> WORD_SHIFT);
    }
}
