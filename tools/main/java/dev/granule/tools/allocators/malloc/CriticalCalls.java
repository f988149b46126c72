package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/// Links C functions as critical downcalls, the quickest kind. Pointers are passed as longs.
final class CriticalCalls {
    private CriticalCalls() {}

    static SymbolLookup load(String library) {
        return SymbolLookup.libraryLookup(library, Arena.global());
    }

    /// A function that returns a pointer.
    static MethodHandle function(SymbolLookup library, String name, MemoryLayout... parameters) {
        return link(library, name, FunctionDescriptor.of(JAVA_LONG, parameters));
    }

    /// A function whose result, if it has one, is not wanted.
    static MethodHandle procedure(SymbolLookup library, String name, MemoryLayout... parameters) {
        return link(library, name, FunctionDescriptor.ofVoid(parameters));
    }

    static MethodHandle link(SymbolLookup library, String name, FunctionDescriptor descriptor) {
        return Linker.nativeLinker()
                .downcallHandle(library.findOrThrow(name), descriptor, Linker.Option.critical(false));
    }
}
