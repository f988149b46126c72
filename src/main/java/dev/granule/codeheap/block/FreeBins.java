package dev.granule.codeheap.block;

import java.util.Arrays;

/// The free blocks, indexed by length: two-level segregated fit.
///
/// Each length below 128 segments has a bin of its own. Above that each power of two has 64 bins, so the blocks of a
/// bin differ by less than 1.6 %. A bin is a circular list through a sentinel, newest first.
///
/// The links are in a Java array and not in the free blocks. There no stale write reaches them, and unlinking a block
/// does not fetch two others into the cache. A node is named by its index in the array.
///
/// - A bit of `occupiedBins` is set exactly if that bin has a block, and one of `occupiedWords` if that word has a bit.
/// - Every node is a sentinel, is in the bin of its length, or is on the spare list with no start.
final class FreeBins {
    static final int NONE = -1;

    private static final int START = 0;
    private static final int LENGTH = 1;
    private static final int NEXT = 2;
    private static final int PREVIOUS = 3;
    private static final int NODE_INTS = 4;

    private static final int EXACT_LENGTHS = 128;
    private static final int INITIAL_NODES = 64;

    private final int binCount;
    private final long[] occupiedBins;
    private long occupiedWords;
    private int[] nodes;
    private int spare = NONE;
    private int blockCount;

    FreeBins(int maxLength) {
        binCount = binOf(maxLength) + 1;
        occupiedBins = new long[(binCount >>> 6) + 1];
        nodes = new int[binCount * NODE_INTS];
        for (int sentinel = 0; sentinel < nodes.length; sentinel += NODE_INTS) {
            nodes[sentinel + START] = NONE;
            nodes[sentinel + NEXT] = sentinel;
            nodes[sentinel + PREVIOUS] = sentinel;
        }
    }

    int blockCount() {
        return blockCount;
    }

    int start(int node) {
        return nodes[node + START];
    }

    int length(int node) {
        return nodes[node + LENGTH];
    }

    int end(int node) {
        return start(node) + length(node);
    }

    /// Makes sure of a node for one more block. Call it before changing anything, as the Java heap may run out.
    void reserveNode() {
        if (spare == NONE) {
            grow();
        }
    }

    int add(int start, int length) {
        int[] nodes = this.nodes;
        int node = spare;
        int bin = binOf(length);
        int sentinel = bin * NODE_INTS;
        int first = nodes[sentinel + NEXT];
        spare = nodes[node + NEXT];
        nodes[node + START] = start;
        nodes[node + LENGTH] = length;
        nodes[node + NEXT] = first;
        nodes[node + PREVIOUS] = sentinel;
        nodes[first + PREVIOUS] = node;
        nodes[sentinel + NEXT] = node;
        occupiedBins[bin >>> 6] |= 1L << bin;
        occupiedWords |= 1L << (bin >>> 6);
        blockCount++;
        return node;
    }

    void remove(int node) {
        int[] nodes = this.nodes;
        int bin = binOf(nodes[node + LENGTH]);
        int next = nodes[node + NEXT];
        int previous = nodes[node + PREVIOUS];
        nodes[previous + NEXT] = next;
        nodes[next + PREVIOUS] = previous;
        // Whether the bin is now empty is as good as random, so it is worked out without a branch.
        long bins = occupiedBins[bin >>> 6] & ~(oneIfZero(next ^ previous) << bin);
        occupiedBins[bin >>> 6] = bins;
        occupiedWords &= ~(oneIfZero(bins) << (bin >>> 6));
        makeSpare(node);
        blockCount--;
    }

    /// A block of at least `length` segments from the lowest bin that offers one at its head, or [#NONE].
    int find(int length) {
        int node = firstFrom(binOf(length));
        return length < EXACT_LENGTHS || node == NONE || length(node) >= length ? node : firstFrom(binOf(length) + 1);
    }

    /// Starts a walk, continued by [#next], over every block that may have `length` segments or more.
    int first(int length) {
        return firstFrom(binOf(length));
    }

    int next(int node) {
        int next = nodes[node + NEXT];
        return isSentinel(next) ? firstFrom(next / NODE_INTS + 1) : next;
    }

    /// Whether `node`, which may be any number, stands for the block at `start`.
    boolean isNodeOf(int node, int start) {
        return node >= 0 && node < nodes.length && node % NODE_INTS == 0 && start(node) == start;
    }

    /// Finds the node of a free block without the help of its header, by walking its bin.
    int search(int start, int length) {
        int node = first(length);
        while (start(node) != start) {
            node = next(node);
        }
        return node;
    }

    /// Walks the highest bin.
    int largestLength() {
        if (occupiedWords == 0) {
            return 0;
        }
        int word = 63 - Long.numberOfLeadingZeros(occupiedWords);
        int bin = (word << 6 | 63) - Long.numberOfLeadingZeros(occupiedBins[word]);
        int largest = 0;
        for (int node = firstFrom(bin); node != NONE; node = next(node)) {
            largest = Math.max(largest, length(node));
        }
        return largest;
    }

    /// Lets go of the spare nodes, if no node is in use.
    void trim() {
        if (blockCount == 0 && spare != NONE) {
            nodes = Arrays.copyOf(nodes, binCount * NODE_INTS);
            spare = NONE;
        }
    }

    void verify() {
        int counted = 0;
        for (int bin = 0; bin < binCount; bin++) {
            int size = verifyBin(bin);
            long bins = occupiedBins[bin >>> 6];
            if ((size > 0) != ((bins & 1L << bin) != 0) || (bins != 0) != ((occupiedWords & 1L << (bin >>> 6)) != 0)) {
                throw new IllegalStateException("bin " + bin + " has " + size + " blocks, but the bitmaps disagree");
            }
            counted += size;
        }
        if (counted != blockCount) {
            throw new IllegalStateException("the bins hold " + counted + " blocks, but recorded " + blockCount);
        }
    }

    /// Checking each back link also rules out a cycle that misses the sentinel.
    private int verifyBin(int bin) {
        int size = 0;
        for (int node = bin * NODE_INTS; ; size++) {
            int next = nodes[node + NEXT];
            boolean atEnd = next == bin * NODE_INTS;
            if (nodes[next + PREVIOUS] != node || (!atEnd && (isSentinel(next) || binOf(length(next)) != bin))) {
                throw new IllegalStateException("bin " + bin + " is broken after " + size + " blocks");
            }
            if (atEnd) {
                return size;
            }
            node = next;
        }
    }

    private int firstFrom(int bin) {
        int word = bin >>> 6;
        if (word >= occupiedBins.length) {
            return NONE;
        }
        long bins = occupiedBins[word] & -1L << bin;
        if (bins == 0) {
            long words = occupiedWords & -2L << word;
            if (words == 0) {
                return NONE;
            }
            word = Long.numberOfTrailingZeros(words);
            bins = occupiedBins[word];
        }
        return nodes[((word << 6) + Long.numberOfTrailingZeros(bins)) * NODE_INTS + NEXT];
    }

    private boolean isSentinel(int node) {
        return node < binCount * NODE_INTS;
    }

    private void makeSpare(int node) {
        nodes[node + START] = NONE;
        nodes[node + NEXT] = spare;
        spare = node;
    }

    private void grow() {
        int oldLength = nodes.length;
        int addedInts = Math.multiplyExact(Math.max(INITIAL_NODES, blockCount), NODE_INTS);
        nodes = Arrays.copyOf(nodes, Math.addExact(oldLength, addedInts));
        for (int node = nodes.length - NODE_INTS; node >= oldLength; node -= NODE_INTS) {
            makeSpare(node);
        }
    }

    private static int binOf(int length) {
        int shift = Integer.numberOfLeadingZeros(64) - Integer.numberOfLeadingZeros(length | 64);
        return (shift << 6) + (length >>> shift);
    }

    private static long oneIfZero(long value) {
        return (~value & (value - 1)) >>> 63;
    }
}
