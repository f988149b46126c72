package dev.granule.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/// A C allocator at its fastest from Java: critical downcalls through constant handles, with no segments.
///
/// It is a record because the JIT trusts a record's fields to be final. Call it through one of the nested constants.
/// Each loads its library on first use, and fails if the Debian package named there is missing.
public record NativeMalloc(MethodHandle mallocHandle, MethodHandle freeHandle) {
    public static final class Glibc {
        public static final NativeMalloc INSTANCE = of(Linker.nativeLinker().defaultLookup(), "");

        private Glibc() {}
    }

    /// From `libmimalloc2.0`.
    public static final class Mimalloc {
        public static final NativeMalloc INSTANCE =
                of(SymbolLookup.libraryLookup("libmimalloc.so.2", Arena.global()), "mi_");

        private Mimalloc() {}
    }

    /// From `libjemalloc2`. It loads only with `GLIBC_TUNABLES=glibc.rtld.optional_static_tls=8192`.
    public static final class Jemalloc {
        public static final NativeMalloc INSTANCE =
                of(SymbolLookup.libraryLookup("libjemalloc.so.2", Arena.global()), "");

        private Jemalloc() {}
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

    private static NativeMalloc of(SymbolLookup library, String prefix) {
        return new NativeMalloc(
                link(library, prefix + "malloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG)),
                link(library, prefix + "free", FunctionDescriptor.ofVoid(JAVA_LONG)));
    }

    private static MethodHandle link(SymbolLookup library, String name, FunctionDescriptor descriptor) {
        return Linker.nativeLinker()
                .downcallHandle(library.findOrThrow(name), descriptor, Linker.Option.critical(false));
    }
}
