package dev.granule.codeheap.block;

import java.util.ArrayList;
import java.util.List;

/// A set of integers that finds a number's nearest members in at most four steps up and four down.
///
/// Level 0 has a bit for each number. Each bit of a higher level is set exactly if that word of the level below is not
/// zero. The last level is one word.
final class BitTree {
    static final int NONE = -1;

    private final long[][] levels;

    /// An empty set for the numbers from 0 to `max`.
    BitTree(int max) {
        List<long[]> all = new ArrayList<>();
        int lastWord = max;
        do {
            lastWord >>>= 6;
            all.add(new long[lastWord + 1]);
        } while (lastWord > 0);
        levels = all.toArray(long[][]::new);
    }

    boolean contains(int number) {
        return (levels[0][number >>> 6] & 1L << number) != 0;
    }

    void add(int number) {
        int bit = number;
        for (long[] level : levels) {
            level[bit >>> 6] |= 1L << bit;
            bit >>>= 6;
        }
    }

    void remove(int number) {
        int bit = number;
        for (long[] level : levels) {
            level[bit >>> 6] &= ~(1L << bit);
            if (level[bit >>> 6] != 0) {
                return;
            }
            bit >>>= 6;
        }
    }

    /// The least member above `number`, or [#NONE].
    int above(int number) {
        for (int depth = 0, bit = number; depth < levels.length; depth++, bit >>>= 6) {
            long higher = levels[depth][bit >>> 6] & -2L << bit;
            if (higher != 0) {
                int found = (bit & -64) + Long.numberOfTrailingZeros(higher);
                for (int down = depth - 1; down >= 0; down--) {
                    found = (found << 6) + Long.numberOfTrailingZeros(levels[down][found]);
                }
                return found;
            }
        }
        return NONE;
    }

    /// The greatest member below `number`, or [#NONE].
    int below(int number) {
        for (int depth = 0, bit = number; depth < levels.length; depth++, bit >>>= 6) {
            long lower = levels[depth][bit >>> 6] & ~(-1L << bit);
            if (lower != 0) {
                int found = (bit | 63) - Long.numberOfLeadingZeros(lower);
                for (int down = depth - 1; down >= 0; down--) {
                    found = (found << 6 | 63) - Long.numberOfLeadingZeros(levels[down][found]);
                }
                return found;
            }
        }
        return NONE;
    }
}
