package dev.granule.os;

import static dev.granule.os.SystemCalls.MAP_ANONYMOUS;
import static dev.granule.os.SystemCalls.MAP_PRIVATE;
import static dev.granule.os.SystemCalls.MEMBARRIER_REGISTER_SYNC_CORE;
import static dev.granule.os.SystemCalls.MEMBARRIER_SYNC_CORE;
import static dev.granule.os.SystemCalls.NO_FILE;
import static dev.granule.os.SystemCalls.PROT_READ;
import static dev.granule.os.SystemCalls.PROT_WRITE;
import static java.lang.foreign.ValueLayout.ADDRESS;

import dev.granule.MemoryLimitException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import org.jspecify.annotations.Nullable;

/// Makes instructions that were written as data safe for every thread to run. Thread-safe.
///
/// That takes two steps. On AArch64, the new bytes must be pushed out of the data cache, and the old ones out of the
/// instruction caches; x86-64 does this by itself. On both, each processor must then drop what it has already fetched.
public final class InstructionCache {
    private static final int EPERM = 1;

    private static volatile @Nullable MethodHandle clearCache;

    private static final class Shared {
        static final InstructionCache INSTANCE = new InstructionCache(Backend.systemCalls());
    }

    private final SystemCalls calls;
    private volatile boolean hasMembarrier = true;

    public InstructionCache(SystemCalls calls) {
        this.calls = calls;
    }

    /// Takes both steps for the executable view of some code. Its scope cannot close meanwhile.
    ///
    /// @throws UnsupportedOperationException on other processors, and on AArch64 without `libgcc_s.so.1`
    /// @throws MemoryLimitException as [#serializeProcessors]
    public static void flush(MemorySegment code) {
        switch (System.getProperty("os.arch", "")) {
            case "amd64", "x86_64" -> {}
            case "aarch64" -> clearCaches(code);
            default ->
                throw new UnsupportedOperationException(
                        "Granule cannot flush the instruction cache on " + Platform.description());
        }
        Shared.INSTANCE.serializeProcessors();
    }

    /// The second step: every thread of the process runs a serializing instruction before it goes on.
    ///
    /// @throws MemoryLimitException if the kernel has no `membarrier`, and refuses a page of memory too
    public void serializeProcessors() {
        if (hasMembarrier) {
            try {
                membarrier();
                return;
            } catch (SystemCallException unavailable) {
                hasMembarrier = false; // Linux before 4.16, or a sandbox.
            }
        }
        try {
            interruptProcessors();
        } catch (SystemCallException failure) {
            String message = "no page could be had for serializing the processors: " + failure.getMessage();
            throw new MemoryLimitException(message, calls.pageBytes(), 0, Long.MAX_VALUE, failure);
        }
    }

    private void membarrier() {
        try {
            calls.membarrier(MEMBARRIER_SYNC_CORE);
        } catch (SystemCallException failure) {
            if (failure.errno() != EPERM) {
                throw failure;
            }
            // A process must register once.
            calls.membarrier(MEMBARRIER_REGISTER_SYNC_CORE);
            calls.membarrier(MEMBARRIER_SYNC_CORE);
        }
    }

    /// To unmap a page that has been written, x86-64 Linux interrupts every processor that is running this process,
    /// and the return from an interrupt serializes.
    private void interruptProcessors() {
        long page = calls.mmap(0, calls.pageBytes(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, NO_FILE, 0);
        RawMemory.putByte(page, (byte) 1);
        calls.munmap(page, calls.pageBytes());
    }

    private static void clearCaches(MemorySegment code) {
        MethodHandle function = clearCache;
        if (function == null) {
            function = linkClearCache();
            clearCache = function;
        }
        try {
            function.invokeExact(code, code.asSlice(code.byteSize()));
        } catch (Throwable failure) {
            throw Downcalls.unchecked(failure);
        }
    }

    /// The compiler's runtime has the routine, and the C library does not.
    private static MethodHandle linkClearCache() {
        try {
            MemorySegment entry =
                    SymbolLookup.libraryLookup("libgcc_s.so.1", Arena.ofAuto()).findOrThrow("__clear_cache");
            return Linker.nativeLinker().downcallHandle(entry, FunctionDescriptor.ofVoid(ADDRESS, ADDRESS));
        } catch (IllegalArgumentException missing) {
            throw new UnsupportedOperationException(
                    "flushing the instruction cache needs libgcc_s.so.1: install the libgcc package", missing);
        }
    }
}
