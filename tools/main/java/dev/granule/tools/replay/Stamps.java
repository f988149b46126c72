package dev.granule.tools.replay;

import dev.granule.os.RawMemory;
import java.nio.ByteOrder;

/// The pattern in a replayed block: one word, which no other live block has, over and over.
final class Stamps {
    private Stamps() {}

    static byte at(int block, long offset) {
        return (byte) (word(block) >>> (Byte.SIZE * offset));
    }

    static void fill(int block, long address, long fromOffset, long sizeBytes) {
        long offset = fromOffset & -Long.BYTES;
        for (; offset + Long.BYTES <= sizeBytes; offset += Long.BYTES) {
            RawMemory.putLong(address + offset, inMemory(block));
        }
        for (; offset < sizeBytes; offset++) {
            RawMemory.putByte(address + offset, at(block, offset));
        }
    }

    static void check(int block, long address, long sizeBytes) {
        long offset = 0;
        while (offset + Long.BYTES <= sizeBytes && RawMemory.getLong(address + offset) == inMemory(block)) {
            offset += Long.BYTES;
        }
        for (; offset < sizeBytes; offset++) {
            if (RawMemory.getByte(address + offset) != at(block, offset)) {
                throw overwritten(address, offset);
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
