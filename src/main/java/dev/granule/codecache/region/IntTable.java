package dev.granule.codecache.region;

import java.util.Arrays;

/// Rows of a few `int`s each, in one array that grows.
///
/// A cycle reads these while threads are stopped. Objects would cost it a cache miss each, and more of them the more
/// methods there are.
public final class IntTable {
    private final int columnCount;
    private int[] cells = {};
    private int rowCount;

    IntTable(int columnCount) {
        this.columnCount = columnCount;
    }

    public int rowCount() {
        return rowCount;
    }

    public int get(int row, int column) {
        return cells[row * columnCount + column];
    }

    public void set(int row, int column, int value) {
        cells[row * columnCount + column] = value;
    }

    /// Makes room for more rows, so that adding them cannot run out of memory halfway.
    void reserve(int extraRows) {
        int needed = (rowCount + extraRows) * columnCount;
        if (needed > cells.length) {
            cells = Arrays.copyOf(cells, Math.max(needed, cells.length + cells.length / 2));
        }
    }

    void add(int... values) {
        reserve(1);
        System.arraycopy(values, 0, cells, rowCount++ * columnCount, columnCount);
    }

    public void copyRows(int fromRow, int toRow, int count) {
        System.arraycopy(cells, fromRow * columnCount, cells, toRow * columnCount, count * columnCount);
    }

    public void truncate(int newRowCount) {
        rowCount = newRowCount;
    }
}
