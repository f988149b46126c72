package dev.granule.os;

import static java.lang.foreign.MemorySegment.ofAddress;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.invoke.MethodHandle;

/// [SystemCalls] through the C library, on processors where `size_t` and `off_t` have 64 bits.
///
/// What an allocator needs is linked at once, so that it still works when memory has run out. The calls on files are
/// linked when they are made, which spares most programs the time.
final class Libc implements SystemCalls {
    private static final int O_RDONLY_CLOEXEC = 0x8_0000;
    private static final int ENOSYS = 38;
    private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();
    private static final long ERRNO_OFFSET = CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
    private static final Linker.Option ERRNO = Linker.Option.captureCallState("errno");

    private static final FunctionDescriptor ON_RANGE = FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_LONG);
    private static final FunctionDescriptor ON_TEXT = FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_INT);
    private static final MethodHandle MMAP = link(
            "mmap", FunctionDescriptor.of(ADDRESS, ADDRESS, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG), ERRNO);
    private static final MethodHandle MUNMAP = link("munmap", ON_RANGE, ERRNO);
    private static final MethodHandle MPROTECT = link("mprotect", ON_RANGE.appendArgumentLayouts(JAVA_INT), ERRNO);
    private static final MethodHandle MADVISE = link("madvise", ON_RANGE.appendArgumentLayouts(JAVA_INT), ERRNO);
    private static final MethodHandle GETPAGESIZE = link("getpagesize", FunctionDescriptor.of(JAVA_INT));
    private static final MethodHandle STRERROR = link("strerror", FunctionDescriptor.of(ADDRESS, JAVA_INT));

    static final Libc INSTANCE = new Libc();

    /// One call of a C function, which leaves its `errno` in `state`.
    private interface Downcall {
        long invoke(MemorySegment state) throws Throwable;
    }

    private final long pageBytes = call("getpagesize", _ -> (int) GETPAGESIZE.invokeExact());

    private Libc() {}

    @Override
    public long pageBytes() {
        return pageBytes;
    }

    @Override
    public long mmap(long address, long sizeBytes, int protection, int flags, int file, long offsetBytes) {
        return call("mmap", state -> {
            MemorySegment start = (MemorySegment)
                    MMAP.invokeExact(state, ofAddress(address), sizeBytes, protection, flags, file, offsetBytes);
            return start.address();
        });
    }

    @Override
    public void munmap(long address, long sizeBytes) {
        call("munmap", state -> (int) MUNMAP.invokeExact(state, ofAddress(address), sizeBytes));
    }

    @Override
    public void mprotect(long address, long sizeBytes, int protection) {
        call("mprotect", state -> (int) MPROTECT.invokeExact(state, ofAddress(address), sizeBytes, protection));
    }

    @Override
    public void madvise(long address, long sizeBytes, int advice) {
        call("madvise", state -> (int) MADVISE.invokeExact(state, ofAddress(address), sizeBytes, advice));
    }

    @Override
    public int memfdCreate(String name, int flags) {
        return callWithText("memfd_create", name, flags, ERRNO);
    }

    @Override
    public void ftruncate(int file, long sizeBytes) {
        MethodHandle ftruncate = link("ftruncate", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG), ERRNO);
        call("ftruncate", state -> (int) ftruncate.invokeExact(state, file, sizeBytes));
    }

    @Override
    public int openReadOnly(String path) {
        // It is variadic, which the linker must be told even though no mode is passed.
        return callWithText("open", path, O_RDONLY_CLOEXEC, ERRNO, Linker.Option.firstVariadicArg(2));
    }

    @Override
    public void close(int file) {
        MethodHandle close = link("close", FunctionDescriptor.of(JAVA_INT, JAVA_INT), ERRNO);
        call("close", state -> (int) close.invokeExact(state, file));
    }

    /// The JDK runs on C libraries that are older than `memfd_create`.
    private static MethodHandle link(String name, FunctionDescriptor signature, Linker.Option... options) {
        Linker linker = Linker.nativeLinker();
        MemorySegment entry = linker.defaultLookup()
                .find(name)
                .orElseThrow(() -> new SystemCallException(name, ENOSYS, "the C library does not have it"));
        return linker.downcallHandle(entry, signature, options);
    }

    private static int callWithText(String name, String text, int flags, Linker.Option... options) {
        MethodHandle function = link(name, ON_TEXT, options);
        try (Arena scratch = Arena.ofConfined()) {
            return (int) call(name, state -> (int) function.invokeExact(state, scratch.allocateFrom(text), flags));
        }
    }

    /// For a function that returns -1 for failure.
    private static long call(String name, Downcall downcall) {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment state = scratch.allocate(CALL_STATE);
            long result = downcall.invoke(state);
            if (result == -1) {
                int errno = state.get(JAVA_INT, ERRNO_OFFSET);
                MemorySegment reason = (MemorySegment) STRERROR.invokeExact(errno);
                throw new SystemCallException(
                        name, errno, reason.reinterpret(Integer.MAX_VALUE).getString(0));
            }
            return result;
        } catch (RuntimeException | Error e) {
            throw e;
        } catch (Throwable e) {
            throw new LinkageError("a downcall threw a checked exception", e);
        }
    }
}
