package dev.granule.codecache.runtime;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.function.IntToLongFunction;

/// A C function that calls Java. Its address goes into the stubs, so it exists before what it is connected to.
final class UpcallPort {
    private static final MethodHandle CALL = findCall();

    private volatile IntToLongFunction target = _ -> 0;

    /// Returns the function's address. It lives until `arena` closes, and keeps its target reachable that long.
    long open(Arena arena) {
        return Linker.nativeLinker()
                .upcallStub(CALL.bindTo(this), FunctionDescriptor.of(JAVA_LONG, JAVA_INT), arena)
                .address();
    }

    /// `function` must never throw.
    void connect(IntToLongFunction function) {
        target = function;
    }

    long call(int argument) {
        return target.applyAsLong(argument);
    }

    private static MethodHandle findCall() {
        try {
            return MethodHandles.lookup()
                    .findVirtual(UpcallPort.class, "call", MethodType.methodType(long.class, int.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("UpcallPort.call", e);
        }
    }
}
