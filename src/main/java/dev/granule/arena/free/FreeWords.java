package dev.granule.arena.free;

import java.util.Arrays;

/// Which words of an arena are free: a bit for each, on the Java heap where no segment can reach it.
///
/// It is what catches a double free, and what lets neighbours merge without block headers. [ChunkIndex] says which
/// word a bit stands for. One array serves all chunks, because every further load between an address and its bit shows
/// in the cost of a free. Not thread-safe.
final class FreeWords {
    /// One element longer than needed, so that a short run can always be handled as two elements, without a branch.
    private long[] bits = new long[1];

    void ensureCapacity(long wordCount) {
        int length = elementOf(wordCount) + 2;
        if (bits.length < length) {
            bits = Arrays.copyOf(bits, Math.max(length, bits.length + bits.length / 2));
        }
    }

    /// Whether none of 1 to 64 words is free.
    boolean isShortRunInUse(long word, int count) {
        long[] elements = bits;
        return ((elements[elementOf(word)] & lowPart(word, count))
                        | (elements[elementOf(word) + 1] & highPart(word, count)))
                == 0;
    }

    /// The bits of 64 words, from a multiple of 64 on.
    long lineAt(long word) {
        return bits[elementOf(word)];
    }

    /// Marks some of those words as free.
    void markInLine(long word, long mask) {
        bits[elementOf(word)] |= mask;
    }

    /// Inverts the bits of 1 to 64 words.
    void flipShort(long word, int count) {
        long[] elements = bits;
        elements[elementOf(word)] ^= lowPart(word, count);
        elements[elementOf(word) + 1] ^= highPart(word, count);
    }

    /// Inverts the bits of a run that is all free, or all in use.
    void flip(long word, int count) {
        for (int done = 0; done < count; done += Long.SIZE) {
            flipShort(word + done, Math.min(Long.SIZE, count - done));
        }
    }

    /// Moves the bits of a chunk to a later range. All three arguments are multiples of 64.
    void move(long fromWord, long toWord, long count) {
        System.arraycopy(bits, elementOf(fromWord), bits, elementOf(toWord), elementOf(count));
        Arrays.fill(bits, elementOf(fromWord), elementOf(fromWord + count), 0);
    }

    /// The first free word from `word` on, or `limit`.
    long nextFree(long word, long limit) {
        return next(word, limit, 0L);
    }

    /// The first word in use from `word` on, or `limit`.
    long nextInUse(long word, long limit) {
        return next(word, limit, -1L);
    }

    long countFree() {
        return Arrays.stream(bits).map(Long::bitCount).sum();
    }

    private long next(long word, long limit, long inversion) {
        for (long at = word; at < limit; at = (at | (Long.SIZE - 1)) + 1) {
            long rest = (bits[elementOf(at)] ^ inversion) >>> at;
            if (rest != 0) {
                return Math.min(limit, at + Long.numberOfTrailingZeros(rest));
            }
        }
        return limit;
    }

    private static int elementOf(long word) {
        return (int) (word >>> 6);
    }

    private static long lowPart(long word, int count) {
        return (-1L >>> -count) << word;
    }

    /// What [#lowPart] shifted out. It takes two shifts, because Java reads a shift by 64 as none.
    private static long highPart(long word, int count) {
        return (-1L >>> -count) >>> 1 >>> ~word;
    }
}
