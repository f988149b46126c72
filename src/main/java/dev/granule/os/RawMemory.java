package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/// Reads and writes by address, with no check that the address is mapped: the caller vouches for that.
///
/// [Platform#requireNativeAccess] must have passed before the first use.
public final class RawMemory {
    /// All of the address space. As a constant with the global scope, its checks fold away.
    private static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    private static final int PAGE_BYTES = 4096;

    /// The JDK fills with 8-byte stores, so `memset` is faster even with the cost of the call. Above this size it
    /// turns to string instructions, and is slower than a loop that the JIT has vectorized.
    private static final long MAX_MEMSET_BYTES = 2048;

    /// Linking `memset` takes some ten milliseconds, which a program that zeroes only now and then is spared.
    private static final int FILLS_BEFORE_MEMSET = 10_000;

    /// Threads may lose each other's counts.
    private static int fillCount;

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
        if (sizeBytes > MAX_MEMSET_BYTES) {
            zeroLarge(address, sizeBytes);
        } else if (fillCount < FILLS_BEFORE_MEMSET) {
            fillCount++;
            fill(address, sizeBytes, (byte) 0);
        } else {
            Memset.zero(address, sizeBytes);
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

    private static void zeroLarge(long address, long sizeBytes) {
        long wordBytes = sizeBytes & -Long.BYTES;
        MemorySegment range = ALL.asSlice(address, sizeBytes);
        for (long offset = 0; offset < wordBytes; offset += Long.BYTES) {
            range.set(JAVA_LONG_UNALIGNED, offset, 0);
        }
        range.set(JAVA_LONG_UNALIGNED, sizeBytes - Long.BYTES, 0);
    }

    /// These are classes of their own so that a program which needs neither does not pay for them at its start.
    private static final class Zeros {
        static final MemorySegment PAGE = Arena.global().allocate(PAGE_BYTES, 64);
    }

    private static final class Memset {
        /// A critical downcall holds up safepoints, which does no harm for so few bytes.
        static final MethodHandle HANDLE = Linker.nativeLinker()
                .downcallHandle(
                        Downcalls.find("memset"),
                        FunctionDescriptor.ofVoid(JAVA_LONG, JAVA_INT, JAVA_LONG),
                        Linker.Option.critical(false));

        static void zero(long address, long sizeBytes) {
            try {
                HANDLE.invokeExact(address, 0, sizeBytes);
            } catch (Throwable failure) {
                throw Downcalls.unchecked(failure);
            }
        }
    }
}
