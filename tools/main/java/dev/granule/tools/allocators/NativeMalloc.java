package dev.granule.tools.allocators;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/// A C allocator at its fastest from Java: critical downcalls through constant handles, with no segments.
///
/// It is a record because the JIT trusts a record's fields to be final. Call it through one of the nested constants.
/// Each loads its library on first use, and fails if that is missing.
public record NativeMalloc(
        MethodHandle mallocHandle, MethodHandle freeHandle, MethodHandle reallocHandle, MethodHandle alignedHandle) {
    static final String MIMALLOC_LIBRARY = "libmimalloc.so.2";
    static final String JEMALLOC_LIBRARY = "libjemalloc.so.2";
    static final String TCMALLOC_LIBRARY = "libtcmalloc_minimal.so.4";

    /// The C library's own.
    public static final class Glibc {
        public static final NativeMalloc INSTANCE = of(Linker.nativeLinker().defaultLookup(), "");

        private Glibc() {}
    }

    /// From `libmimalloc2.0`.
    public static final class Mimalloc {
        public static final NativeMalloc INSTANCE = of(load(MIMALLOC_LIBRARY), "mi_");

        private Mimalloc() {}
    }

    /// From `libjemalloc2`. It loads only with `GLIBC_TUNABLES=glibc.rtld.optional_static_tls=8192`.
    public static final class Jemalloc {
        public static final NativeMalloc INSTANCE = of(load(JEMALLOC_LIBRARY), "");

        private Jemalloc() {}
    }

    /// From `libtcmalloc-minimal4`.
    public static final class Tcmalloc {
        public static final NativeMalloc INSTANCE = of(load(TCMALLOC_LIBRARY), "tc_");

        private Tcmalloc() {}
    }

    public long malloc(long sizeBytes) {
        try {
            return (long) mallocHandle.invokeExact(sizeBytes);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    public void free(long address) {
        try {
            freeHandle.invokeExact(address);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    long realloc(long address, long sizeBytes) {
        try {
            return (long) reallocHandle.invokeExact(address, sizeBytes);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    long memalign(long alignmentBytes, long sizeBytes) {
        try {
            return (long) alignedHandle.invokeExact(alignmentBytes, sizeBytes);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    static SymbolLookup load(String library) {
        return SymbolLookup.libraryLookup(library, Arena.global());
    }

    private static NativeMalloc of(SymbolLookup library, String prefix) {
        FunctionDescriptor twoWords = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG);
        return new NativeMalloc(
                link(library, prefix + "malloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG)),
                link(library, prefix + "free", FunctionDescriptor.ofVoid(JAVA_LONG)),
                link(library, prefix + "realloc", twoWords),
                link(library, prefix + "memalign", twoWords));
    }

    private static MethodHandle link(SymbolLookup library, String name, FunctionDescriptor descriptor) {
        return Linker.nativeLinker()
                .downcallHandle(library.findOrThrow(name), descriptor, Linker.Option.critical(false));
    }
}
