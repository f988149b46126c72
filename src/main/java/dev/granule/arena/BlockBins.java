package dev.granule.arena;

import java.util.Arrays;
import java.util.function.LongConsumer;

/// The small free blocks of an arena: one stack for each size from 1 to 64 words. Not thread-safe.
///
/// Bit `n` of `maybeFilled` is set if bin `n` has a block. It is cleared only by a search that finds the bin empty,
/// which keeps an unpredictable branch out of [#removeExact].
final class BlockBins {
    static final int MAX_WORDS = Long.SIZE;

    private static final long[] NO_BLOCKS = {};
    private static final int MIN_STACK_LENGTH = 8;

    private final long[][] stacks = new long[MAX_WORDS][];
    private final int[] heights = new int[MAX_WORDS];
    private long maybeFilled;

    BlockBins() {
        Arrays.fill(stacks, NO_BLOCKS);
    }

    void add(long block, int sizeWords) {
        int bin = sizeWords - 1;
        int height = heights[bin];
        long[] stack = stacks[bin];
        if (height == stack.length) {
            stack = grow(bin);
        }
        stack[height] = block;
        heights[bin] = height + 1;
        maybeFilled |= 1L << bin;
    }

    /// The block of exactly this size that was added last, or `NONE`.
    long removeExact(int sizeWords) {
        int bin = sizeWords - 1;
        int height = heights[bin];
        if (height == 0) {
            return FreeBlock.NONE;
        }
        heights[bin] = height - 1;
        return stacks[bin][height - 1];
    }

    /// A block from the lowest bin that has one of at least this size, or `NONE`.
    long removeAtLeast(int sizeWords) {
        for (long bins = maybeFilled & (-1L << (sizeWords - 1)); bins != 0; bins &= bins - 1) {
            long block = removeExact(Long.numberOfTrailingZeros(bins) + 1);
            if (block != FreeBlock.NONE) {
                return block;
            }
            maybeFilled &= ~Long.lowestOneBit(bins);
        }
        return FreeBlock.NONE;
    }

    void clear() {
        Arrays.fill(heights, 0);
        maybeFilled = 0;
    }

    /// Checks that each block is where a search would look, and shows it to `visitor`.
    void verify(LongConsumer visitor) {
        for (int bin = 0; bin < MAX_WORDS; bin++) {
            for (int index = 0; index < heights[bin]; index++) {
                long block = stacks[bin][index];
                if (FreeBlock.sizeWords(block) != bin + 1 || (maybeFilled & 1L << bin) == 0) {
                    throw new IllegalStateException(
                            "a block of " + FreeBlock.sizeWords(block) + " words is lost in the bin for " + (bin + 1));
                }
                visitor.accept(block);
            }
        }
    }

    private long[] grow(int bin) {
        stacks[bin] = Arrays.copyOf(stacks[bin], Math.max(MIN_STACK_LENGTH, 2 * stacks[bin].length));
        return stacks[bin];
    }
}
