package dev.granule.arena.free;

import dev.granule.os.RawMemory;

/// Arenas deal in words of eight bytes: every block starts at one and is a whole number of them.
public final class Words {
    public static final int BYTES = 8;
    public static final int SHIFT = 3;

    /// No block has this address.
    public static final long NO_ADDRESS = 0;

    private Words() {}

    /// What a block of this size occupies. An empty block takes a word too, so that it has an address of its own.
    public static long blockBytes(long sizeBytes) {
        return roundUp(Math.max(sizeBytes, 1));
    }

    public static long roundUp(long sizeBytes) {
        return (sizeBytes + BYTES - 1) & -BYTES;
    }

    public static long bytes(int wordCount) {
        return (long) wordCount << SHIFT;
    }

    public static int count(long blockBytes) {
        return (int) (blockBytes >>> SHIFT);
    }

    /// Copies the words of a small block, for which the JDK's bulk copy takes longer to start than this to finish.
    public static void copy(long fromAddress, long toAddress, long sizeBytes) {
        for (int offset = 0; offset < (int) sizeBytes; offset += BYTES) {
            RawMemory.putLong(toAddress + offset, RawMemory.getLong(fromAddress + offset));
        }
    }
}
