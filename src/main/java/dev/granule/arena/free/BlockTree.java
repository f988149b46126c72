package dev.granule.arena.free;

import java.util.Arrays;
import java.util.function.LongConsumer;

/// The larger free blocks of an arena: an AVL tree in [PackedBlock] order, so that a search finds the best fit.
///
/// Nodes are indexes into parallel arrays, and make no garbage. Node 0 is the empty tree, with height 0; unused nodes
/// are chained through `left`. The heights of siblings differ by at most one, and `largest` is the greatest block, so a
/// request that nothing fits is refused without a search. Not thread-safe.
final class BlockTree {
    private static final int EMPTY = 0;
    private static final int FIRST_LENGTH = 4;

    private long[] blocks = new long[FIRST_LENGTH];
    private int[] left = new int[FIRST_LENGTH];
    private int[] right = new int[FIRST_LENGTH];
    private byte[] heights = new byte[FIRST_LENGTH];
    private int root = EMPTY;
    private int firstUnused = EMPTY;
    private int firstFresh = 1;
    private long largest = PackedBlock.NONE;

    void add(long block) {
        root = insert(root, newNode(block));
        largest = Math.max(largest, block);
    }

    /// The smallest block of at least this size, or `NONE`.
    long removeAtLeast(int sizeWords) {
        long bound = PackedBlock.lowestOfSize(sizeWords);
        if (largest < bound) {
            return PackedBlock.NONE;
        }
        long best = largest;
        for (int node = root; node != EMPTY; node = blocks[node] < bound ? right[node] : left[node]) {
            best = blocks[node] < bound ? best : blocks[node];
        }
        root = delete(root, best);
        if (best == largest) {
            largest = findLargest();
        }
        return best;
    }

    void clear() {
        root = EMPTY;
        firstUnused = EMPTY;
        firstFresh = 1;
        largest = PackedBlock.NONE;
    }

    int height() {
        return heights[root];
    }

    /// Checks order and balance, and shows each block to `visitor`, smallest first.
    void verify(LongConsumer visitor) {
        verify(root, PackedBlock.NONE, Long.MAX_VALUE, visitor);
        if (largest != findLargest()) {
            throw new IllegalStateException("the tree's largest block is " + findLargest() + ", recorded " + largest);
        }
    }

    private void verify(int node, long above, long below, LongConsumer visitor) {
        if (node == EMPTY) {
            return;
        }
        if (blocks[node] <= above || blocks[node] >= below) {
            throw new IllegalStateException("tree node " + node + " is out of order");
        }
        verify(left[node], above, blocks[node], visitor);
        visitor.accept(blocks[node]);
        verify(right[node], blocks[node], below, visitor);
        if (heights[node] != heightFromChildren(node) || Math.abs(leftLean(node)) > 1) {
            throw new IllegalStateException("tree node " + node + " is out of balance");
        }
    }

    private long findLargest() {
        long found = PackedBlock.NONE;
        for (int node = root; node != EMPTY; node = right[node]) {
            found = blocks[node];
        }
        return found;
    }

    private int insert(int node, int added) {
        if (node == EMPTY) {
            return added;
        }
        int[] side = blocks[added] < blocks[node] ? left : right;
        side[node] = insert(side[node], added);
        return rebalance(node);
    }

    private int delete(int node, long block) {
        if (block != blocks[node]) {
            int[] side = block < blocks[node] ? left : right;
            side[node] = delete(side[node], block);
        } else if (left[node] == EMPTY || right[node] == EMPTY) {
            return unlink(node);
        } else {
            int successor = right[node];
            while (left[successor] != EMPTY) {
                successor = left[successor];
            }
            blocks[node] = blocks[successor];
            right[node] = delete(right[node], blocks[node]);
        }
        return rebalance(node);
    }

    /// Recycles a node with at most one child, and returns that child.
    private int unlink(int node) {
        int child = left[node] == EMPTY ? right[node] : left[node];
        left[node] = firstUnused;
        firstUnused = node;
        return child;
    }

    private int rebalance(int node) {
        int lean = leftLean(node);
        if (Math.abs(lean) <= 1) {
            heights[node] = heightFromChildren(node);
            return node;
        }
        int[] heavy = lean > 0 ? left : right;
        int[] light = lean > 0 ? right : left;
        if (leftLean(heavy[node]) * lean < 0) {
            heavy[node] = rotate(heavy[node], light, heavy);
        }
        return rotate(node, heavy, light);
    }

    /// Lifts the child on the `rising` side into the node's place.
    private int rotate(int node, int[] rising, int[] sinking) {
        int child = rising[node];
        rising[node] = sinking[child];
        sinking[child] = node;
        heights[node] = heightFromChildren(node);
        heights[child] = heightFromChildren(child);
        return child;
    }

    private int leftLean(int node) {
        return heights[left[node]] - heights[right[node]];
    }

    private byte heightFromChildren(int node) {
        return (byte) (1 + Math.max(heights[left[node]], heights[right[node]]));
    }

    private int newNode(long block) {
        int node = firstUnused;
        if (node != EMPTY) {
            firstUnused = left[node];
        } else {
            if (firstFresh == blocks.length) {
                grow(2 * blocks.length);
            }
            node = firstFresh++;
        }
        blocks[node] = block;
        left[node] = EMPTY;
        right[node] = EMPTY;
        heights[node] = 1;
        return node;
    }

    private void grow(int length) {
        left = Arrays.copyOf(left, length);
        right = Arrays.copyOf(right, length);
        heights = Arrays.copyOf(heights, length);
        blocks = Arrays.copyOf(blocks, length);
    }
}
