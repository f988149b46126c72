package dev.granule.os;

import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.util.Optional;

/// What every call into the C library needs.
final class Downcalls {
    private static final int ENOSYS = 38;

    private Downcalls() {}

    /// The JDK runs on C libraries that are older than some functions, such as `memfd_create`.
    ///
    /// @throws SystemCallException if the function is missing
    static MemorySegment find(String name) {
        Optional<MemorySegment> entry = Linker.nativeLinker().defaultLookup().find(name);
        if (entry.isEmpty()) {
            throw new SystemCallException(name, ENOSYS, "the C library does not have it");
        }
        return entry.get();
    }

    /// For what `invokeExact` threw: it declares `Throwable`, though a downcall throws nothing checked.
    static Error unchecked(Throwable failure) {
        if (failure instanceof RuntimeException unchecked) {
            throw unchecked;
        }
        return failure instanceof Error error
                ? error
                : new LinkageError("a downcall threw a checked exception", failure);
    }
}
