package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Padding;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MutableCallSite;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/// A `malloc` library that the user names by its path. A JVM can measure only one.
public final class MallocLibrary extends Malloc {
    /// A library that is built to live beside the system's has a prefix on its functions.
    private static final List<String> PREFIXES = List.of("mi_", "tc_", "je_", "sn_", "");

    /// The JIT takes a call site's target for a constant, so the library is called as directly as the built-in
    /// ones.
    private static final MutableCallSite LINKED = new MutableCallSite(MethodHandles.zero(NativeMalloc.class));

    private static final MethodHandle GET_LINKED = LINKED.dynamicInvoker();

    private static final int RTLD_NOW = 2;
    private static final int RTLD_DEEPBIND = System.getProperty("os.name").equals("Linux") ? 8 : 0;
    private static final long MAX_MESSAGE_BYTES = 1 << 16;

    private final boolean resizes;
    private final boolean aligns;
    private final Padding padding = new Padding();

    private MallocLibrary(SymbolLookup functions) {
        super(MallocLibrary::linked);
        resizes = functions.find("realloc").isPresent();
        aligns = functions.find("memalign").isPresent()
                || functions.find("aligned_alloc").isPresent();
    }

    /// Whether a name in `--allocators` is a library's path, and not a peer or a class.
    public static boolean isPath(String name) {
        return name.contains("/") || name.matches(".*\\.(so(\\.\\d+)*|dylib)");
    }

    /// Loads the library, and returns a maker of instances.
    ///
    /// @throws IllegalStateException if it does not load, or has no `malloc` and `free`
    public static Supplier<Allocator> load(Path file) {
        SymbolLookup own = ownFunctions(file);
        String prefix = PREFIXES.stream()
                .filter(start -> own.find(start + "malloc").isPresent()
                        && own.find(start + "free").isPresent())
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("the library has no malloc and free of its own"));
        LINKED.setTarget(MethodHandles.constant(NativeMalloc.class, NativeMalloc.of(own, prefix)));
        return () -> new MallocLibrary(name -> own.find(prefix + name));
    }

    @Override
    long allocateAligned(long sizeBytes, long alignmentBytes) {
        return aligns
                ? super.allocateAligned(sizeBytes, alignmentBytes)
                : padding.align(linked().malloc(sizeBytes + alignmentBytes), alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        linked().free(padding.release(address));
    }

    @Override
    public boolean canReallocate() {
        return resizes;
    }

    @Override
    public String note() {
        return padding.note();
    }

    /// A lookup also finds the functions of the C library, on which every library depends. Those are left out.
    private static SymbolLookup ownFunctions(Path file) {
        open(file.toAbsolutePath());
        SymbolLookup library = SymbolLookup.libraryLookup(file.toAbsolutePath(), Arena.global());
        SymbolLookup system = Linker.nativeLinker().defaultLookup();
        boolean isSystems = String.valueOf(file.getFileName()).startsWith("libc.so");
        return name -> library.find(name)
                .filter(found -> isSystems || !system.find(name).equals(Optional.of(found)));
    }

    /// The JDK's way of loading would bind the library's calls of its own `malloc` to the system's, and would not
    /// say why a library fails to load.
    private static void open(Path file) {
        Linker linker = Linker.nativeLinker();
        SymbolLookup system = linker.defaultLookup();
        MethodHandle dlopen = linker.downcallHandle(
                system.findOrThrow("dlopen"), FunctionDescriptor.of(JAVA_LONG, ADDRESS, JAVA_INT));
        MethodHandle dlerror = linker.downcallHandle(system.findOrThrow("dlerror"), FunctionDescriptor.of(JAVA_LONG));
        long message;
        try (Arena scratch = Arena.ofConfined()) {
            // The first call of a handle may make the JVM look up symbols, which would clear the message.
            var _ = (long) dlerror.invokeExact();
            if ((long) dlopen.invokeExact(scratch.allocateFrom(file.toString()), RTLD_NOW | RTLD_DEEPBIND) != 0) {
                return;
            }
            message = (long) dlerror.invokeExact();
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
        throw new IllegalStateException("it does not load as a shared library"
                + (message == 0
                        ? ""
                        : ": "
                                + MemorySegment.ofAddress(message)
                                        .reinterpret(MAX_MESSAGE_BYTES)
                                        .getString(0)));
    }

    private static NativeMalloc linked() {
        try {
            return (NativeMalloc) GET_LINKED.invokeExact();
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }
}
