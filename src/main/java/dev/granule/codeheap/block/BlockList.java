package dev.granule.codeheap.block;

import org.agrona.collections.IntArrayList;

/// Used blocks in address order, in segments from the heap's base. They do not overlap, and the gaps are free.
public final class BlockList {
    private final IntArrayList starts = new IntArrayList();
    private final IntArrayList lengths = new IntArrayList();

    /// Data that was copied under a heap's lock, and is turned into a list outside it.
    public interface Source {
        BlockList list();
    }

    public void add(int start, int length) {
        starts.addInt(start);
        lengths.addInt(length);
    }

    public int size() {
        return starts.size();
    }

    public int start(int index) {
        return starts.getInt(index);
    }

    public int length(int index) {
        return lengths.getInt(index);
    }

    public int end(int index) {
        return start(index) + length(index);
    }

    /// The end of the last block, or 0.
    public int top() {
        return size() == 0 ? 0 : end(size() - 1);
    }

    /// The index of the block with this start, which is in the list.
    public int indexOf(int start) {
        int low = 0;
        int high = size() - 1;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (start(middle) < start) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }
}
