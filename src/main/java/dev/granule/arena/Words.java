package dev.granule.arena;

import dev.granule.os.RawMemory;

/// Arenas deal in words of eight bytes: every block starts at one and is a whole number of them.
final class Words {
    static final int BYTES = 8;
    static final int SHIFT = 3;

    /// No block has this address.
    static final long NO_ADDRESS = 0;

    private Words() {}

    /// What a block of this size occupies. An empty block takes a word too, so that it has an address of its own.
    static long blockBytes(long sizeBytes) {
        return roundUp(Math.max(sizeBytes, 1));
    }

    static long roundUp(long sizeBytes) {
        return (sizeBytes + BYTES - 1) & -BYTES;
    }

    static long bytes(int wordCount) {
        return (long) wordCount << SHIFT;
    }

    static int count(long blockBytes) {
        return (int) (blockBytes >>> SHIFT);
    }

    /// Copies the words of a small block, for which the JDK's bulk copy takes longer to start than this to finish.
    static void copy(long fromAddress, long toAddress, long sizeBytes) {
        for (int offset = 0; offset < (int) sizeBytes; offset += BYTES) {
            RawMemory.putLong(toAddress + offset, RawMemory.getLong(fromAddress + offset));
        }
    }
}
