package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;

/// [SystemCalls] through the C library.
///
/// Each of these functions takes at most six integers, which the supported processors pass in registers that a callee
/// with fewer parameters ignores. So one downcall shape serves them all, and start-up links one stub, not nine.
final class Libc implements SystemCalls {
    private static final int O_RDONLY_CLOEXEC = 0x8_0000;
    private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();
    private static final long ERRNO_OFFSET = CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.captureCallState("errno"));

    static final Libc INSTANCE = new Libc();

    /// A C function that returns -1 for failure, as an `int` unless `returnsPointer`.
    private record Function(String name, MemorySegment entry, boolean returnsPointer) {
        Function(String name, boolean returnsPointer) {
            this(name, Linker.nativeLinker().defaultLookup().findOrThrow(name), returnsPointer);
        }
    }

    private final Function mmap = new Function("mmap", true);
    private final Function munmap = new Function("munmap", false);
    private final Function mprotect = new Function("mprotect", false);
    private final Function madvise = new Function("madvise", false);
    private final long pageBytes = call(new Function("getpagesize", false));

    private Libc() {}

    @Override
    public long pageBytes() {
        return pageBytes;
    }

    @Override
    public long mmap(long address, long sizeBytes, int protection, int flags, int file, long offsetBytes) {
        return call(mmap, address, sizeBytes, protection, flags, file, offsetBytes);
    }

    @Override
    public void munmap(long address, long sizeBytes) {
        call(munmap, address, sizeBytes);
    }

    @Override
    public void mprotect(long address, long sizeBytes, int protection) {
        call(mprotect, address, sizeBytes, protection);
    }

    @Override
    public void madvise(long address, long sizeBytes, int advice) {
        call(madvise, address, sizeBytes, advice);
    }

    @Override
    public int memfdCreate(String name, int flags) {
        return callWithText("memfd_create", name, flags);
    }

    @Override
    public void ftruncate(int file, long sizeBytes) {
        call(new Function("ftruncate", false), file, sizeBytes);
    }

    @Override
    public int openReadOnly(String path) {
        return callWithText("open", path, O_RDONLY_CLOEXEC);
    }

    @Override
    public void close(int file) {
        call(new Function("close", false), file);
    }

    private static int callWithText(String name, String text, int flags) {
        try (Arena scratch = Arena.ofConfined()) {
            return (int)
                    call(new Function(name, false), scratch.allocateFrom(text).address(), flags);
        }
    }

    private static long call(Function function, long... arguments) {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment state = scratch.allocate(CALL_STATE);
            long raw = invoke(function, state, arguments);
            long result = function.returnsPointer ? raw : (int) raw;
            if (result == -1) {
                int errno = state.get(JAVA_INT, ERRNO_OFFSET);
                throw new SystemCallException(function.name, errno, describe(errno, state));
            }
            return result;
        }
    }

    private static String describe(int errno, MemorySegment state) {
        long text = invoke(new Function("strerror", true), state, errno);
        return MemorySegment.ofAddress(text).reinterpret(Integer.MAX_VALUE).getString(0);
    }

    private static long invoke(Function function, MemorySegment state, long... arguments) {
        long[] a = Arrays.copyOf(arguments, 6);
        try {
            return (long) CALL.invokeExact(function.entry, state, a[0], a[1], a[2], a[3], a[4], a[5]);
        } catch (RuntimeException | Error e) {
            throw e;
        } catch (Throwable e) {
            throw new LinkageError("a downcall threw a checked exception", e);
        }
    }
}
