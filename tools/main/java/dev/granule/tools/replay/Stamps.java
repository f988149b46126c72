package dev.granule.tools.replay;

import dev.granule.os.RawMemory;
import java.lang.foreign.MemorySegment;
import java.nio.ByteOrder;

/// The pattern in a replayed block: one word, which no other live block has, over and over.
final class Stamps {
    /// Past this many bytes, a bulk copy or comparison is quicker than a loop over words.
    private static final long WORDWISE_BYTES = 128;

    private Stamps() {}

    static byte at(int block, long offset) {
        return (byte) (word(block) >>> (Byte.SIZE * offset));
    }

    static void fill(int block, long address, long fromOffset, long sizeBytes) {
        long offset = fromOffset & -Long.BYTES;
        long wordsEnd = Math.min(sizeBytes, offset + WORDWISE_BYTES);
        for (; offset + Long.BYTES <= wordsEnd; offset += Long.BYTES) {
            RawMemory.putLong(address + offset, inMemory(block));
        }
        while (sizeBytes - offset >= Long.BYTES) {
            long copiedBytes = Math.min(offset, sizeBytes - offset) & -Long.BYTES;
            RawMemory.copy(address, address + offset, copiedBytes);
            offset += copiedBytes;
        }
        for (; offset < sizeBytes; offset++) {
            RawMemory.putByte(address + offset, at(block, offset));
        }
    }

    static void check(int block, long address, long sizeBytes) {
        long offset = 0;
        long wordsEnd = Math.min(sizeBytes, WORDWISE_BYTES);
        while (offset + Long.BYTES <= wordsEnd && RawMemory.getLong(address + offset) == inMemory(block)) {
            offset += Long.BYTES;
        }
        for (; offset < wordsEnd; offset++) {
            if (RawMemory.getByte(address + offset) != at(block, offset)) {
                throw overwritten(address, offset);
            }
        }
        if (offset < sizeBytes) {
            // The start is right, so the rest is right if the block equals itself when shifted by that much.
            MemorySegment bytes = MemorySegment.ofAddress(address).reinterpret(sizeBytes);
            long wrong = MemorySegment.mismatch(bytes, 0, sizeBytes - offset, bytes, offset, sizeBytes);
            if (wrong >= 0) {
                throw overwritten(address, offset + wrong);
            }
        }
    }

    static void requireAligned(long address, long alignmentBytes) {
        if ((address & (alignmentBytes - 1)) != 0) {
            throw new IllegalStateException("0x%x is not aligned to %d bytes".formatted(address, alignmentBytes));
        }
    }

    static IllegalStateException overwritten(long address, long offset) {
        return new IllegalStateException(
                "byte %d of the live block at 0x%x was overwritten: blocks overlap, or contents were lost"
                        .formatted(offset, address));
    }

    private static long word(int block) {
        return (block + 1L) * 0x9E3779B97F4A7C15L;
    }

    private static long inMemory(int block) {
        return ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN ? word(block) : Long.reverseBytes(word(block));
    }
}
