package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/// Reads and writes by address, with no check that the address is mapped: the caller vouches for that.
///
/// [Platform#requireNativeAccess] must have passed before the first use.
public final class RawMemory {
    /// All of the address space. As a constant with the global scope, its checks fold away.
    private static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    private static final int PAGE_BYTES = 4096;

    /// Linking [Memset] takes some ten milliseconds, which a program that zeroes little is spared. Until this is
    /// used up, zeroing is left to the JDK, whose 8-byte stores take more than twice as long. Threads may lose each
    /// other's updates.
    private static int slowZeroingBudgetBytes = 64 << 20;

    private RawMemory() {}

    /// All of the address space, alive as long as `arena`. A slice's offset is its address.
    public static MemorySegment view(Arena arena) {
        return ALL.reinterpret(arena, null);
    }

    public static byte getByte(long address) {
        return ALL.get(JAVA_BYTE, address);
    }

    public static void putByte(long address, byte value) {
        ALL.set(JAVA_BYTE, address, value);
    }

    public static int getInt(long address) {
        return ALL.get(JAVA_INT_UNALIGNED, address);
    }

    public static void putInt(long address, int value) {
        ALL.set(JAVA_INT_UNALIGNED, address, value);
    }

    public static long getLong(long address) {
        return ALL.get(JAVA_LONG_UNALIGNED, address);
    }

    public static void putLong(long address, long value) {
        ALL.set(JAVA_LONG_UNALIGNED, address, value);
    }

    public static void fill(long address, long sizeBytes, byte value) {
        ALL.asSlice(address, sizeBytes).fill(value);
    }

    public static void zero(long address, long sizeBytes) {
        int budgetBytes = slowZeroingBudgetBytes;
        if (budgetBytes > 0) {
            slowZeroingBudgetBytes = (int) Math.max(0, budgetBytes - sizeBytes - PAGE_BYTES);
            fill(address, sizeBytes, (byte) 0);
        } else if (((address | sizeBytes) & (Integer.BYTES - 1)) == 0) {
            Memset.zero(address, sizeBytes);
        } else {
            zeroUnaligned(address, sizeBytes);
        }
    }

    /// The ranges may overlap.
    public static void copy(long fromAddress, long toAddress, long sizeBytes) {
        MemorySegment.copy(ALL, fromAddress, ALL, toAddress, sizeBytes);
    }

    /// Zeroes a range, but writes only to the pages that need it: a write would make the others resident.
    public static void zeroWhereDirty(long address, long sizeBytes) {
        for (long done = 0; done < sizeBytes; done += PAGE_BYTES) {
            long stepBytes = Math.min(PAGE_BYTES, sizeBytes - done);
            if (!isZero(address + done, stepBytes)) {
                zero(address + done, stepBytes);
            }
        }
    }

    public static boolean isZero(long address, long sizeBytes) {
        for (long done = 0; done < sizeBytes; done += PAGE_BYTES) {
            long stepBytes = Math.min(PAGE_BYTES, sizeBytes - done);
            if (MemorySegment.mismatch(ALL, address + done, address + done + stepBytes, Zeros.PAGE, 0, stepBytes)
                    >= 0) {
                return false;
            }
        }
        return true;
    }

    private static void zeroUnaligned(long address, long sizeBytes) {
        long headBytes = Math.min(sizeBytes, -address & (Integer.BYTES - 1));
        long bodyBytes = (sizeBytes - headBytes) & -Integer.BYTES;
        fill(address, headBytes, (byte) 0);
        Memset.zero(address + headBytes, bodyBytes);
        fill(address + headBytes + bodyBytes, sizeBytes - headBytes - bodyBytes, (byte) 0);
    }

    /// A class of its own, so that a program which compares nothing does not pay for it at its start.
    private static final class Zeros {
        static final MemorySegment PAGE = Arena.global().allocate(PAGE_BYTES, 64);
    }
}
