package dev.granule.arena.free;

import java.util.Arrays;
import java.util.function.LongConsumer;

/// The small free blocks of an arena: one stack for each size from 1 to 64 words. Not thread-safe.
///
/// All stacks lie in one array, which saves a dependent load in each operation. A full stack moves to the array's end
/// with twice the room. For each, `base <= top <= limit`. Bit `n` of `maybeFilled` is set if bin `n` has a block; it
/// is cleared only by a search that finds the bin empty, which keeps an unpredictable branch out of [#removeExact].
final class BlockBins {
    static final int MAX_WORDS = Long.SIZE;

    private static final int MIN_STACK_LENGTH = 4;

    // `marks` has a row of each of these, with one element for each bin.
    private static final int TOP = 0;
    private static final int BASE = MAX_WORDS;
    private static final int LIMIT = 2 * MAX_WORDS;

    private final int[] marks = new int[3 * MAX_WORDS];
    private long[] stacks = new long[MIN_STACK_LENGTH];
    private int stacksEnd;
    private long maybeFilled;

    void add(long block, int sizeWords) {
        int bin = sizeWords - 1;
        int top = marks[TOP + bin];
        if (top == marks[LIMIT + bin]) {
            top = grow(bin);
        }
        stacks[top] = block;
        marks[TOP + bin] = top + 1;
        maybeFilled |= 1L << bin;
    }

    /// The block of exactly this size that was added last, or `NONE`.
    long removeExact(int sizeWords) {
        int bin = sizeWords - 1;
        int top = marks[TOP + bin];
        if (top == marks[BASE + bin]) {
            return PackedBlock.NONE;
        }
        marks[TOP + bin] = top - 1;
        return stacks[top - 1];
    }

    /// A block from the lowest bin that has one of at least this size, or `NONE`.
    long removeAtLeast(int sizeWords) {
        for (long bins = maybeFilled & (-1L << (sizeWords - 1)); bins != 0; bins &= bins - 1) {
            long block = removeExact(Long.numberOfTrailingZeros(bins) + 1);
            if (block != PackedBlock.NONE) {
                return block;
            }
            maybeFilled &= ~Long.lowestOneBit(bins);
        }
        return PackedBlock.NONE;
    }

    void clear() {
        System.arraycopy(marks, BASE, marks, TOP, MAX_WORDS);
        maybeFilled = 0;
    }

    /// Checks that each block is where a search would look, and shows it to `visitor`.
    void verify(LongConsumer visitor) {
        for (int bin = 0; bin < MAX_WORDS; bin++) {
            for (int at = marks[BASE + bin]; at < marks[TOP + bin]; at++) {
                int sizeWords = PackedBlock.sizeWords(stacks[at]);
                if (sizeWords != bin + 1 || (maybeFilled & 1L << bin) == 0) {
                    throw new IllegalStateException(
                            "a block of " + sizeWords + " words is lost in the bin for " + (bin + 1));
                }
                visitor.accept(stacks[at]);
            }
        }
    }

    /// Returns the stack's new top.
    private int grow(int bin) {
        int height = marks[TOP + bin] - marks[BASE + bin];
        int base = stacksEnd;
        int limit = Math.addExact(base, Math.max(MIN_STACK_LENGTH, 2 * height));
        if (limit > stacks.length) {
            stacks = Arrays.copyOf(stacks, Math.max(limit, stacks.length + stacks.length / 2));
        }
        System.arraycopy(stacks, marks[BASE + bin], stacks, base, height);
        marks[BASE + bin] = base;
        marks[LIMIT + bin] = limit;
        stacksEnd = limit;
        return base + height;
    }
}
