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

/// [SystemCalls] through the C library.
///
/// Linking one shape of call takes the JVM some ten milliseconds, so all functions share one: six 64-bit arguments and
/// a 64-bit result. That is sound on the three processors in [Platform]. They pass the first six integer or pointer
/// arguments in registers, for variadic functions too, and a function ignores the registers that it has no use for.
final class Libc implements SystemCalls {
    private static final int O_RDONLY_CLOEXEC = 0x8_0000;

    private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();
    private static final MethodHandle DOWNCALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.captureCallState("errno"));

    // What an allocator needs is looked up at once, so that it still works when memory has run out.
    private static final Function MMAP = Function.named("mmap");
    private static final Function MUNMAP = Function.named("munmap");
    private static final Function MPROTECT = Function.named("mprotect");
    private static final Function MADVISE = Function.named("madvise");
    private static final Function STRERROR = Function.named("strerror");

    // The C library has no function for this call, and x86-64 has a number of its own for it.
    private static final Function MEMBARRIER = new Function("membarrier", Downcalls.find("syscall"));
    private static final int SYS_MEMBARRIER = switch (System.getProperty("os.arch", "")) {
        case "amd64", "x86_64" -> 324;
        default -> 283;
    };

    static final Libc INSTANCE = new Libc();

    private final long pageBytes = Function.named("getpagesize").callForInt(0, 0, 0);

    private Libc() {}

    @Override
    public long pageBytes() {
        return pageBytes;
    }

    @Override
    public long mmap(long address, long sizeBytes, int protection, int flags, int file, long offsetBytes) {
        return MMAP.call(Long.SIZE, address, sizeBytes, protection, flags, file, offsetBytes);
    }

    @Override
    public void munmap(long address, long sizeBytes) {
        MUNMAP.callForInt(address, sizeBytes, 0);
    }

    @Override
    public void mprotect(long address, long sizeBytes, int protection) {
        MPROTECT.callForInt(address, sizeBytes, protection);
    }

    @Override
    public void madvise(long address, long sizeBytes, int advice) {
        MADVISE.callForInt(address, sizeBytes, advice);
    }

    @Override
    public void membarrier(int command) {
        MEMBARRIER.callForInt(SYS_MEMBARRIER, command, 0);
    }

    @Override
    public int memfdCreate(String name, int flags) {
        return Function.named("memfd_create").callWithText(name, flags);
    }

    @Override
    public void ftruncate(int file, long sizeBytes) {
        Function.named("ftruncate").callForInt(file, sizeBytes, 0);
    }

    @Override
    public int openReadOnly(byte[] path) {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment terminated = scratch.allocate(path.length + 1L).copyFrom(MemorySegment.ofArray(path));
            return Function.named("open").callForInt(terminated.address(), O_RDONLY_CLOEXEC, 0);
        }
    }

    @Override
    public void close(int file) {
        Function.named("close").callForInt(file, 0, 0);
    }

    /// A C function that returns -1 and sets `errno` when it fails.
    private record Function(String name, MemorySegment entry) {
        static Function named(String name) {
            return new Function(name, Downcalls.find(name));
        }

        int callForInt(long a, long b, long c) {
            return (int) call(Integer.SIZE, a, b, c, 0, 0, 0);
        }

        int callWithText(String text, int flags) {
            try (Arena scratch = Arena.ofConfined()) {
                return callForInt(scratch.allocateFrom(text).address(), flags, 0);
            }
        }

        /// A function that returns an `int` leaves the upper half of the register undefined, hence
        /// `resultBits`.
        long call(int resultBits, long a, long b, long c, long d, long e, long f) {
            try (Arena scratch = Arena.ofConfined()) {
                MemorySegment state = scratch.allocate(CALL_STATE);
                long register = (long) DOWNCALL.invokeExact(entry, state, a, b, c, d, e, f);
                long result = resultBits == Integer.SIZE ? (int) register : register;
                if (result == -1) {
                    throw failure(state);
                }
                return result;
            } catch (Throwable failure) {
                throw Downcalls.unchecked(failure);
            }
        }

        private SystemCallException failure(MemorySegment state) {
            int errno = state.get(JAVA_INT, CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno")));
            MemorySegment reason = MemorySegment.ofAddress(STRERROR.call(Long.SIZE, errno, 0, 0, 0, 0, 0));
            return new SystemCallException(
                    name, errno, reason.reinterpret(Integer.MAX_VALUE).getString(0));
        }
    }
}
