package dev.granule.codeheap.block;

import java.util.Arrays;

/// Two bits for each segment: whether a block starts there, and whether that block is free.
///
/// The map is out of reach of any segment, so it and not the headers says what is a block. A block ends where the next
/// one starts. Splitting or merging changes one pair of bits whatever the size, unlike a map of distances.
///
/// - A free bit is set only where the start bit is.
/// - `occupiedWords` holds the number of each word of start bits that is not zero.
/// - The heap keeps a start at segment 0 and one at its top, so every search finds something.
final class SegmentMap {
    /// Start bits and free bits alternate word by word, to share a cache line. One pair of zeros pads each end.
    private static final int STRIDE = 2;

    private static final int FREE = 1;

    private final int maxLength;
    private final BitTree occupiedWords;
    private long[] words = new long[0];

    SegmentMap(int endSegment) {
        maxLength = lengthToHold(endSegment);
        occupiedWords = new BitTree(endSegment >>> 6);
    }

    /// Makes room for the segments up to and including this one.
    void cover(int segment) {
        int needed = lengthToHold(segment);
        if (needed > words.length) {
            words = Arrays.copyOf(words, Math.clamp(2L * words.length, needed, maxLength));
        }
    }

    boolean isUsedStart(int segment) {
        int index = indexOf(segment);
        return (words[index] & ~words[index + FREE] & 1L << segment) != 0;
    }

    boolean isFreeStart(int segment) {
        return (words[indexOf(segment) + FREE] & 1L << segment) != 0;
    }

    void addUsedStart(int segment) {
        int index = indexOf(segment);
        if (words[index] == 0) {
            occupiedWords.add(segment >>> 6);
        }
        words[index] |= 1L << segment;
    }

    void markFree(int start) {
        words[indexOf(start) + FREE] |= 1L << start;
    }

    void markUsed(int start) {
        words[indexOf(start) + FREE] &= ~(1L << start);
    }

    void removeStart(int start) {
        int index = indexOf(start);
        words[index + FREE] &= ~(1L << start);
        words[index] &= ~(1L << start);
        if (words[index] == 0) {
            occupiedWords.remove(start >>> 6);
        }
    }

    /// The lowest start above `segment`, which is below the top.
    ///
    /// It looks at 64 bits across two words, so that no branch depends on where in its word a small block lies.
    int startAfter(int segment) {
        int from = segment + 1;
        int index = indexOf(from);
        long window = words[index] >>> from | words[index + STRIDE] << 1 << ~from;
        return window != 0 ? from + Long.numberOfTrailingZeros(window) : distantStartAfter(from);
    }

    /// The start of the block that holds `segment`.
    int startOf(int segment) {
        int index = indexOf(segment);
        long window = words[index] << ~segment | words[index - STRIDE] >>> 1 >>> segment;
        return window != 0 ? segment - Long.numberOfLeadingZeros(window) : distantStartOf(segment);
    }

    /// A copy of the part from `first` to `top`, which is read without the heap's lock.
    BlockList.Source copy(int first, int top) {
        long[] copy = Arrays.copyOf(words, lengthToHold(top));
        return () -> listUsedBlocks(copy, first, top);
    }

    /// Checks the invariants, and returns the number of starts.
    int verify() {
        int startCount = 0;
        int previous = BitTree.NONE;
        for (int word = 0; indexOf(word << 6) + STRIDE < words.length; word++) {
            long starts = words[indexOf(word << 6)];
            boolean linked = starts == 0
                    || (occupiedWords.below(word) == previous
                            && (previous == BitTree.NONE || occupiedWords.above(previous) == word));
            if ((words[indexOf(word << 6) + FREE] & ~starts) != 0
                    || (starts != 0) != occupiedWords.contains(word)
                    || !linked) {
                throw new IllegalStateException("the segment map is inconsistent at segment " + (word << 6));
            }
            previous = starts == 0 ? previous : word;
            startCount += Long.bitCount(starts);
        }
        return startCount;
    }

    private int distantStartAfter(int segment) {
        int first = occupiedWords.above(segment >>> 6) << 6;
        return first + Long.numberOfTrailingZeros(words[indexOf(first)]);
    }

    private int distantStartOf(int segment) {
        int first = occupiedWords.below(segment >>> 6) << 6;
        return first + 63 - Long.numberOfLeadingZeros(words[indexOf(first)]);
    }

    private static BlockList listUsedBlocks(long[] words, int first, int top) {
        BlockList blocks = new BlockList();
        int usedStart = -1;
        for (int segment = 0; segment <= top; segment += 64) {
            int index = indexOf(segment);
            for (long starts = words[index]; starts != 0; starts &= starts - 1) {
                int start = segment + Long.numberOfTrailingZeros(starts);
                if (usedStart >= first) {
                    blocks.add(usedStart - first, start - usedStart);
                }
                usedStart = (words[index + FREE] & 1L << start) == 0 ? start : -1;
            }
        }
        return blocks;
    }

    private static int indexOf(int segment) {
        return ((segment >>> 6) + 1) * STRIDE;
    }

    private static int lengthToHold(int segment) {
        return indexOf(segment) + 2 * STRIDE;
    }
}
