package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;

/// Zeroes through the C library, which is as fast as the processor allows, whatever the JIT has compiled so far.
///
/// On x86-64, glibc's `memset` turns to string instructions from 2 KiB on, which are up to a third slower than its
/// vector loop. Its `wmemset` is that loop at every size, and counts in units of four bytes.
final class Memset {
    /// A critical downcall holds up safepoints, so each is kept to some microseconds.
    private static final long MAX_CALL_BYTES = 256 << 10;

    private static final boolean IS_WIDE = "amd64".equals(System.getProperty("os.arch"))
            && Linker.nativeLinker()
                    .defaultLookup()
                    .find("gnu_get_libc_version")
                    .isPresent();

    private static final int UNIT_BYTES = IS_WIDE ? 4 : 1;

    private static final MethodHandle HANDLE = Linker.nativeLinker()
            .downcallHandle(
                    Downcalls.find(IS_WIDE ? "wmemset" : "memset"),
                    FunctionDescriptor.ofVoid(JAVA_LONG, JAVA_INT, JAVA_LONG),
                    Linker.Option.critical(false));

    private Memset() {}

    /// Both arguments are multiples of four.
    static void zero(long address, long sizeBytes) {
        long doneBytes = 0;
        for (; sizeBytes - doneBytes > MAX_CALL_BYTES; doneBytes += MAX_CALL_BYTES) {
            call(address + doneBytes, MAX_CALL_BYTES);
        }
        call(address + doneBytes, sizeBytes - doneBytes);
    }

    private static void call(long address, long sizeBytes) {
        try {
            HANDLE.invokeExact(address, 0, sizeBytes >>> Integer.numberOfTrailingZeros(UNIT_BYTES));
        } catch (Throwable failure) {
            throw Downcalls.unchecked(failure);
        }
    }
}
