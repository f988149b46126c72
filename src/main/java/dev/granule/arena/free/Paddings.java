package dev.granule.arena.free;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// The words that an arena has skipped to align a block. Nobody frees them, so without a record each would keep its
/// page from ever becoming free. Not thread-safe.
///
/// The record is a list of *stretches*. A stretch is a bare array, so that the arena's fast path can mark a word with
/// one load and one store:
/// ```text
/// | address | the 64 words from there on, a bit each: a line | the next line | ...
/// ```
/// A padding joins the free blocks once the block in front of it is free.
public final class Paddings {
    /// Covers no address.
    @SuppressWarnings("MutablePublicArray") // It has no element to mark.
    public static final long[] NO_STRETCH = {0};

    private static final int LINE_SHIFT = 9;
    private static final long LINE_BYTES = 1 << LINE_SHIFT;

    /// Immutable, so that a report may walk the list while the arena goes on.
    private static final class Link {
        final long[] stretch;
        final @Nullable Link older;

        Link(long[] stretch, @Nullable Link older) {
            this.stretch = stretch;
            this.older = older;
        }
    }

    private @Nullable Link newest;

    /// A stretch over `from` to `to`, in the chunk or slice that starts at `chunkAddress`.
    public static long[] newStretch(long chunkAddress, long from, long to) {
        long address = chunkAddress + ((from - chunkAddress) & -LINE_BYTES);
        long[] stretch = new long[1 + (int) Math.ceilDiv(to - address, LINE_BYTES)];
        stretch[0] = address;
        return stretch;
    }

    public static boolean covers(long[] stretch, long from, long to) {
        return from >= stretch[0] && to <= stretch[0] + (stretch.length - 1) * LINE_BYTES;
    }

    /// The element that holds a range, which may be empty; 0 if no single one does.
    public static int elementOf(long[] stretch, long from, long to) {
        long offset = from - stretch[0];
        long line = offset >>> LINE_SHIFT;
        boolean inOneLine = (offset & (LINE_BYTES - 1)) + (to - from) <= LINE_BYTES && to - from < LINE_BYTES;
        return line < stretch.length - 1 && inOneLine ? (int) line + 1 : 0;
    }

    /// The range's bits in that element.
    public static long bitsOf(long[] stretch, long from, long to) {
        return ((1L << Words.count(to - from)) - 1) << Words.count(from - stretch[0]);
    }

    /// Marks a range that the stretch [#covers].
    public static void mark(long[] stretch, long from, long to) {
        for (long word = from; word < to; word += Words.BYTES) {
            stretch[elementOf(stretch, word, word)] |= bitsOf(stretch, word, word + Words.BYTES);
        }
    }

    /// Unmarks the padding that ends at `to`, and returns its start.
    public static long unmarkBelow(long[] stretch, long to) {
        long from = to;
        for (long word = to - Words.BYTES; covers(stretch, word, from); word -= Words.BYTES) {
            long bit = bitsOf(stretch, word, from);
            if ((stretch[elementOf(stretch, word, from)] & bit) == 0) {
                break;
            }
            stretch[elementOf(stretch, word, from)] &= ~bit;
            from = word;
        }
        return from;
    }

    /// Unmarks the first `sizeBytes`.
    public static void clear(long[] stretch, long sizeBytes) {
        Arrays.fill(stretch, 1, (int) Math.min(stretch.length, 2 + (sizeBytes >>> LINE_SHIFT)), 0);
    }

    private static long sizeBytes(long[] stretch) {
        long wordCount = 0;
        for (int element = 1; element < stretch.length; element++) {
            wordCount += Long.bitCount(stretch[element]);
        }
        return wordCount * Words.BYTES;
    }

    public void add(long[] stretch) {
        newest = new Link(stretch, newest);
    }

    /// Any thread may ask; the answer is exact only if the arena is at rest.
    public long sizeBytes() {
        long sizeBytes = 0;
        for (Link link = newest; link != null; link = link.older) {
            sizeBytes += sizeBytes(link.stretch);
        }
        return sizeBytes;
    }

    /// Moves the paddings that follow free blocks to those, and tells whether there were any. It leaves alone the
    /// lines that touch `busyFrom` to `busyTo`, in which the arena's own thread may be marking.
    public boolean moveTo(FreeBlocks free, long busyFrom, long busyTo) {
        long movedBits = 0;
        for (Link link = newest; link != null; link = link.older) {
            long[] stretch = link.stretch;
            for (int element = 1; element < stretch.length; element++) {
                long line = stretch[0] + (element - 1) * LINE_BYTES;
                if (stretch[element] != 0 && (line + LINE_BYTES <= busyFrom || line > busyTo)) {
                    long adopted = free.adoptPadding(line, stretch[element]);
                    stretch[element] &= ~adopted;
                    movedBits |= adopted;
                }
            }
        }
        return movedBits != 0;
    }
}
