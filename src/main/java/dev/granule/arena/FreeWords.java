package dev.granule.arena;

import dev.granule.chunk.Chunk;
import java.util.Arrays;

/// Which words of one chunk are free: a bit for each, on the Java heap where no segment can reach it.
///
/// It is what catches a double free, and what lets neighbours merge without block headers. Bits are set only below
/// `usedBytes`, which may lag behind the chunk's used mark but is never ahead of it. Not thread-safe.
final class FreeWords {
    /// Covers nothing, so that a lookup table needs no null check.
    static final FreeWords NOWHERE = new FreeWords(-1, 0);

    private static final long[] NO_BITS = {};

    /// The chunk's index among those of its arena.
    final int ordinal;

    final long address;
    private long usedBytes;

    /// One element longer than needed: a short range is always read as two elements, without a branch.
    private long[] bits = NO_BITS;

    FreeWords(int ordinal, long address) {
        this.ordinal = ordinal;
        this.address = address;
    }

    /// Catches up with the chunk's used mark and size.
    void follow(Chunk chunk) {
        usedBytes = chunk.usedEnd() - address;
        int length = Words.count(chunk.sizeBytes()) / Long.SIZE + 1;
        if (bits.length < length) {
            bits = Arrays.copyOf(bits, length);
        }
    }

    /// Whether the range starts at a word and has been handed out.
    boolean covers(long start, long sizeBytes) {
        long offset = start - address;
        return (offset & (Long.MIN_VALUE | (Words.BYTES - 1))) == 0 && offset <= usedBytes - sizeBytes;
    }

    int wordOf(long start) {
        return Words.count(start - address);
    }

    long addressOf(int word) {
        return address + ((long) word << Words.SHIFT);
    }

    /// Marks 1 to 64 words free, unless one of them already is.
    boolean tryMarkShort(int word, int count) {
        if (anyFreeShort(word, count)) {
            return false;
        }
        flipShort(word, count);
        return true;
    }

    /// Inverts the bits of 1 to 64 words.
    void flipShort(int word, int count) {
        bits[word >>> 6] ^= lowPart(word, count);
        bits[(word >>> 6) + 1] ^= highPart(word, count);
    }

    /// Inverts the bits of a range that is all free, or all in use.
    void flip(int word, int count) {
        for (int done = 0; done < count; done += Long.SIZE) {
            flipShort(word + done, Math.min(Long.SIZE, count - done));
        }
    }

    boolean anyFree(int word, int count) {
        return nextFree(word, word + count) < word + count;
    }

    /// The first free word from `word` on, or `limit`.
    int nextFree(int word, int limit) {
        return next(word, limit, 0L);
    }

    /// The first word in use from `word` on, or `limit`.
    int nextInUse(int word, int limit) {
        return next(word, limit, -1L);
    }

    int usedWords() {
        return Words.count(usedBytes);
    }

    long countFreeWords() {
        return Arrays.stream(bits).map(Long::bitCount).sum();
    }

    private boolean anyFreeShort(int word, int count) {
        return ((bits[word >>> 6] & lowPart(word, count)) | (bits[(word >>> 6) + 1] & highPart(word, count))) != 0;
    }

    private int next(int word, int limit, long inversion) {
        for (int at = word; at < limit; at = (at | (Long.SIZE - 1)) + 1) {
            long rest = (bits[at >>> 6] ^ inversion) >>> at;
            if (rest != 0) {
                return Math.min(limit, at + Long.numberOfTrailingZeros(rest));
            }
        }
        return limit;
    }

    private static long lowPart(int word, int count) {
        return (-1L >>> -count) << word;
    }

    /// What [#lowPart] shifted out. It takes two shifts, because Java reads a shift by 64 as none.
    private static long highPart(int word, int count) {
        return (-1L >>> -count) >>> 1 >>> ~word;
    }
}
