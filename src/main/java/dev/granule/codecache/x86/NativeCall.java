package dev.granule.codecache.x86;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/// Calls a C function with up to two integer or pointer arguments. One shape serves all, since each takes the JVM
/// milliseconds to link.
public final class NativeCall {
    private static final MethodHandle CALL =
            Linker.nativeLinker().downcallHandle(FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));

    private NativeCall() {}

    public static long call(long function, long first, long second) {
        try {
            return (long) CALL.invokeExact(MemorySegment.ofAddress(function), first, second);
        } catch (RuntimeException | Error failure) {
            throw failure;
        } catch (Throwable failure) {
            throw new LinkageError("a downcall threw a checked exception", failure);
        }
    }
}
