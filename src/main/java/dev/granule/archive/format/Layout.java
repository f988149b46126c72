package dev.granule.archive.format;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.foreign.ValueLayout;

/// The sizes that the writer and the readers share.
///
/// ```text
/// structure      | type:4 | 0:4      | fields ...            |
/// short sequence | type:4 | length:4 | elements ...          |
/// long sequence  | type:4 | length:4 | pointers to leaves ... |
/// ```
///
/// Every object starts on a word and lies inside one block. A leaf is a short sequence, and all but the last fill a
/// block.
public final class Layout {
    public static final ValueLayout.OfByte I8 = ValueLayout.JAVA_BYTE;
    public static final ValueLayout.OfShort I16 = ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
    public static final ValueLayout.OfChar U16 = ValueLayout.JAVA_CHAR_UNALIGNED.withOrder(LITTLE_ENDIAN);
    public static final ValueLayout.OfInt I32 = ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
    public static final ValueLayout.OfLong I64 = ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

    public static final long NULL = 0;
    public static final int WORD_BYTES = 8;
    public static final int LENGTH_OFFSET = 4;
    public static final int OBJECT_HEADER_BYTES = 8;

    public static final int BLOCK_SHIFT = 20;
    public static final int BLOCK_BYTES = 1 << BLOCK_SHIFT;

    /// The most bytes of elements that one object holds.
    public static final int LEAF_BYTES = BLOCK_BYTES - OBJECT_HEADER_BYTES;

    public static final int LEAF_WORDS = LEAF_BYTES / WORD_BYTES;

    public static final long MAX_REGION_BYTES = 1L << 30;

    /// No requested address reaches this, so sums of addresses and sizes cannot overflow.
    public static final long ADDRESS_LIMIT = 1L << 56;

    /// The largest page size: a portion that starts at a multiple of it can be mapped on every kernel.
    public static final int PORTION_ALIGNMENT_BYTES = 1 << 16;

    private Layout() {}

    public static long alignUp(long bytes, long powerOfTwo) {
        return (bytes + powerOfTwo - 1) & -powerOfTwo;
    }

    public static long objectHeader(int typeId, int length) {
        return (long) length << Integer.SIZE | typeId;
    }

    public static int leafCount(long payloadBytes) {
        return (int) Math.ceilDiv(payloadBytes, LEAF_BYTES);
    }

    /// The size of the share of a long sequence's elements that one leaf holds.
    public static int leafPayloadBytes(long payloadBytes, int leaf) {
        return (int) Math.min(LEAF_BYTES, payloadBytes - (long) leaf * LEAF_BYTES);
    }

    /// The size of a sequence's own object: for a long sequence, the spine without the leaves.
    public static int sequenceBytes(long payloadBytes) {
        long ownBytes = payloadBytes <= LEAF_BYTES ? payloadBytes : (long) leafCount(payloadBytes) * WORD_BYTES;
        return OBJECT_HEADER_BYTES + (int) alignUp(ownBytes, WORD_BYTES);
    }

    /// One bit for each word, in whole words.
    public static long bitmapBytes(long portionBytes) {
        return Math.ceilDiv(portionBytes / WORD_BYTES, Long.SIZE) * WORD_BYTES;
    }

    public static boolean isRegionSize(long bytes) {
        return Long.bitCount(bytes) == 1 && bytes >= BLOCK_BYTES && bytes <= MAX_REGION_BYTES;
    }
}
