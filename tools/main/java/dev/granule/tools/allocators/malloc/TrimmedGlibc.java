package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;

/// glibc in a program that calls `malloc_trim` when it falls idle.
public final class TrimmedGlibc extends Malloc {
    private static final MethodHandle TRIM =
            CriticalCalls.procedure(Linker.nativeLinker().defaultLookup(), "malloc_trim", JAVA_LONG);

    public TrimmedGlibc() {
        super(() -> NativeMalloc.Glibc.INSTANCE);
    }

    @Override
    public void idle() {
        try {
            TRIM.invokeExact(0L);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public String note() {
        return "calls malloc_trim once, as the idling begins; until then it is glibc";
    }
}
