package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.Optional;

/// A C allocator at its fastest from Java: critical downcalls through constant handles, with no segments.
///
/// It is a record because the JIT trusts a record's fields to be final. Call it through one of the nested constants.
/// Each loads its library on first use, and fails if that is missing.
public record NativeMalloc(
        MethodHandle mallocHandle,
        MethodHandle freeHandle,
        MethodHandle reallocHandle,
        MethodHandle alignedHandle,
        MethodHandle sizedFreeHandle) {
    public static final String MIMALLOC_LIBRARY = "libmimalloc.so.2";
    public static final String JEMALLOC_LIBRARY = "libjemalloc.so.2";
    public static final String TCMALLOC_LIBRARY = "libtcmalloc_minimal.so.4";

    /// The C library's own.
    public static final class Glibc {
        public static final NativeMalloc INSTANCE = of(Linker.nativeLinker().defaultLookup(), "");

        private Glibc() {}
    }

    /// From `libmimalloc2.0`.
    public static final class Mimalloc {
        public static final NativeMalloc INSTANCE = of(CriticalCalls.load(MIMALLOC_LIBRARY), "mi_");

        private Mimalloc() {}
    }

    /// From `libjemalloc2`. It loads only with `GLIBC_TUNABLES=glibc.rtld.optional_static_tls=8192`.
    public static final class Jemalloc {
        public static final NativeMalloc INSTANCE = of(CriticalCalls.load(JEMALLOC_LIBRARY), "");

        private Jemalloc() {}
    }

    /// From `libtcmalloc-minimal4`.
    public static final class Tcmalloc {
        public static final NativeMalloc INSTANCE = of(CriticalCalls.load(TCMALLOC_LIBRARY), "tc_");

        private Tcmalloc() {}
    }

    /// Loads the library, and says what to install if that fails.
    public static Optional<String> missing(String library, String debianPackage) {
        try {
            var _ = CriticalCalls.load(library);
            return Optional.empty();
        } catch (IllegalArgumentException notFound) {
            return Optional.of(library + " is not installed; its Debian package is " + debianPackage);
        }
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

    /// Only for a block that `malloc` returned for this size. It is plain `free` where the library has nothing
    /// better.
    public void freeSized(long address, long sizeBytes) {
        try {
            sizedFreeHandle.invokeExact(address, sizeBytes);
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

    /// Links the functions whose names start with `prefix`. Only `malloc` and `free` must be there; without one of
    /// the others, the call for it fails as if memory had run out.
    static NativeMalloc of(SymbolLookup library, String prefix) {
        SymbolLookup prefixed = name -> library.find(prefix + name);
        MethodHandle free = CriticalCalls.procedure(prefixed, "free", JAVA_LONG);
        return new NativeMalloc(
                CriticalCalls.function(prefixed, "malloc", JAVA_LONG),
                free,
                firstOf(prefixed, "realloc"),
                firstOf(prefixed, "memalign", "aligned_alloc"),
                sizedFree(prefixed, free));
    }

    private static MethodHandle firstOf(SymbolLookup library, String... names) {
        for (String name : names) {
            if (library.find(name).isPresent()) {
                return CriticalCalls.function(library, name, JAVA_LONG, JAVA_LONG);
            }
        }
        return MethodHandles.empty(MethodType.methodType(long.class, long.class, long.class));
    }

    /// jemalloc, mimalloc and C23 each have their own name for it.
    private static MethodHandle sizedFree(SymbolLookup library, MethodHandle free) {
        if (library.find("sdallocx").isPresent()) {
            return MethodHandles.insertArguments(
                    CriticalCalls.procedure(library, "sdallocx", JAVA_LONG, JAVA_LONG, JAVA_INT), 2, 0);
        }
        for (String name : List.of("free_size", "free_sized")) {
            if (library.find(name).isPresent()) {
                return CriticalCalls.procedure(library, name, JAVA_LONG, JAVA_LONG);
            }
        }
        return MethodHandles.dropArguments(free, 1, long.class);
    }
}
