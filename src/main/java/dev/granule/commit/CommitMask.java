package dev.granule.commit;

/// One bit for each commit granule of an address range: set while the granule is charged to the limit.
///
/// Methods take addresses, `from` inclusive and `to` exclusive, and act on every granule that the range touches.
/// `committedBytes` is always the number of set bits times the granule size. Not thread-safe.
public final class CommitMask {
    private final long baseAddress;
    private final int granuleShift;
    private final long[] words;
    private long committedBytes;

    /// `baseAddress` and `sizeBytes` are multiples of `granuleBytes`, a power of two.
    public CommitMask(long baseAddress, long sizeBytes, long granuleBytes) {
        this.baseAddress = baseAddress;
        this.granuleShift = Long.numberOfTrailingZeros(granuleBytes);
        this.words = new long[Math.toIntExact(Math.ceilDiv(sizeBytes >>> granuleShift, Long.SIZE))];
    }

    public long committedBytes() {
        return committedBytes;
    }

    public boolean isCommitted(long address) {
        long granule = granuleOf(address);
        return (words[wordOf(granule)] & (1L << granule)) != 0;
    }

    /// The size of the committed granules in the range.
    public long committedBytes(long from, long to) {
        long first = granuleOf(from);
        long last = granuleOf(to - 1);
        long count = 0;
        for (int word = wordOf(first); from < to && word <= wordOf(last); word++) {
            count += Long.bitCount(words[word] & maskIn(word, first, last));
        }
        return count << granuleShift;
    }

    /// What [#commit] would add.
    public long uncommittedBytes(long from, long to) {
        return from < to ? ((granuleOf(to - 1) - granuleOf(from) + 1) << granuleShift) - committedBytes(from, to) : 0;
    }

    /// Sets the bits, and returns the size of the granules that were clear.
    public long commit(long from, long to) {
        return assign(from, to, -1L);
    }

    /// Clears the bits, and returns the size of the granules that were set.
    public long uncommit(long from, long to) {
        return -assign(from, to, 0L);
    }

    /// The lowest address in the range that lies in a committed granule, or `to`.
    public long nextCommitted(long from, long to) {
        return next(from, to, 0L);
    }

    /// The lowest address in the range that lies in an uncommitted granule, or `to`.
    public long nextUncommitted(long from, long to) {
        return next(from, to, -1L);
    }

    /// The end of the highest committed granule in the range, at most `to`; `from` if there is none.
    public long endOfCommitted(long from, long to) {
        long first = granuleOf(from);
        long last = granuleOf(to - 1);
        for (int word = wordOf(last); from < to && word >= wordOf(first); word--) {
            long bits = words[word] & maskIn(word, first, last);
            if (bits != 0) {
                return Math.min(to, addressOf(word, Long.SIZE - Long.numberOfLeadingZeros(bits)));
            }
        }
        return from;
    }

    /// Recounts the bits.
    public void verify() {
        long countedBytes = 0;
        for (long word : words) {
            countedBytes += (long) Long.bitCount(word) << granuleShift;
        }
        if (countedBytes != committedBytes) {
            throw new IllegalStateException(
                    "commit mask holds " + countedBytes + " bytes, but recorded " + committedBytes);
        }
    }

    private long assign(long from, long to, long value) {
        long first = granuleOf(from);
        long last = granuleOf(to - 1);
        long gained = 0;
        for (int word = wordOf(first); from < to && word <= wordOf(last); word++) {
            long mask = maskIn(word, first, last);
            long before = words[word];
            words[word] = (before & ~mask) | (value & mask);
            gained += Long.bitCount(words[word]) - Long.bitCount(before);
        }
        committedBytes += gained << granuleShift;
        return gained << granuleShift;
    }

    private long next(long from, long to, long inversion) {
        long first = granuleOf(from);
        long last = granuleOf(to - 1);
        for (int word = wordOf(first); from < to && word <= wordOf(last); word++) {
            long bits = (words[word] ^ inversion) & maskIn(word, first, last);
            if (bits != 0) {
                return Math.max(from, addressOf(word, Long.numberOfTrailingZeros(bits)));
            }
        }
        return to;
    }

    /// The bits of `word` that stand for the granules `first` to `last`, both inclusive.
    private static long maskIn(int word, long first, long last) {
        long fromFirst = word == wordOf(first) ? -1L << first : -1L;
        long toLast = word == wordOf(last) ? -1L >>> ~last : -1L;
        return fromFirst & toLast;
    }

    private static int wordOf(long granule) {
        return (int) (granule >> 6);
    }

    private long granuleOf(long address) {
        return (address - baseAddress) >> granuleShift;
    }

    private long addressOf(int word, int bit) {
        return baseAddress + (((long) word * Long.SIZE + bit) << granuleShift);
    }
}
