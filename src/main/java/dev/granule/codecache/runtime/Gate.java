package dev.granule.codecache.runtime;

import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Activation;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.x86.Context;
import dev.granule.codecache.x86.NativeCall;
import dev.granule.codecache.x86.Stubs;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// The way from Java into cached code and back. Thread-safe.
///
/// A call holds an [Activation] from before it reads the cache's memory until after it has left, and the memory is
/// released only when none is held.
final class Gate {
    private static final long[] NO_ARGUMENTS = {};

    private final Regions regions;
    private final Safepoint safepoint;
    private final Runnable releaseIfIdle;
    private final long enterStub;

    Gate(Regions regions, Safepoint safepoint, Runnable releaseIfIdle) {
        this.regions = regions;
        this.safepoint = safepoint;
        this.releaseIfIdle = releaseIfIdle;
        enterStub = regions.boot.stubs.enter;
    }

    long call(long entryAddress, long[] arguments) {
        if (arguments.length > Context.MAX_ARGUMENTS) {
            throw new IllegalArgumentException(
                    "a call takes at most " + Context.MAX_ARGUMENTS + " arguments, not " + arguments.length);
        }
        return enter(entryAddress, arguments, null);
    }

    /// Runs the cache's own Java code in an upcall. There it has a known amount of stack, a virtual thread keeps
    /// its carrier, and the memory cannot be released.
    void runTask(Consumer<Activation> task) {
        enter(regions.boot.stubs.upcall(Stubs.Reason.TASK), NO_ARGUMENTS, task);
    }

    /// Throws an error as it is, and returns anything else as something to throw.
    private static RuntimeException unchecked(Throwable failure) {
        return switch (failure) {
            case Error error -> throw error;
            case RuntimeException exception -> exception;
            default -> new UndeclaredThrowableException(failure);
        };
    }

    private long enter(long target, long[] arguments, @Nullable Consumer<Activation> task) {
        Activation activation = null;
        try {
            activation = safepoint.enter();
            activation.task = task;
            return run(activation, target, arguments);
        } finally {
            // Plain stores, with no call that a full Java stack could fail.
            if (activation != null) {
                activation.task = null;
                activation.failure = null;
                activation.state = Activation.FREE;
            }
            if (safepoint.isClosed()) {
                releaseIfIdle.run();
            }
        }
    }

    private long run(Activation activation, long target, long[] arguments) {
        activation.put(Context.TARGET, target);
        activation.put(Context.STATUS, Context.RETURNED);
        activation.put(Context.ARGUMENT_COUNT, arguments.length);
        for (int i = 0; i < arguments.length; i++) {
            activation.put(Context.ARGUMENTS + i * Long.BYTES, arguments[i]);
        }
        long result = NativeCall.call(enterStub, activation.context, 0);
        if (activation.failure != null) {
            throw unchecked(activation.failure);
        }
        int status = (int) activation.get(Context.STATUS);
        if (status == Context.OVERFLOWED) {
            throw new StackOverflowError("cached code reached the last " + regions.settings.stackReserveBytes() / 1024
                    + " KiB of the thread's stack, which are reserved for Java");
        }
        if (status != Context.RETURNED) {
            throw new IllegalStateException("cannot find the thread's stack: pthread_getattr_np gave error " + status);
        }
        return result;
    }
}
