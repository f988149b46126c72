package dev.granule.codecache.safepoint;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.x86.Context;
import dev.granule.codecache.x86.StackFrames;
import dev.granule.codecache.x86.Stubs;
import dev.granule.os.RawMemory;
import java.lang.foreign.Arena;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// One call from Java into the cache, with its [Context]. Reused by any thread once the call is over. A Java function
/// that calls back in gets a second one.
///
/// Only the thread in the call writes the fields; a store to `state` publishes them to the thread that stops the world.
public final class Activation {
    /// No call.
    public static final int FREE = 0;

    /// In cached code, or on the way in or out with addresses in hand. Code must not move.
    static final int RUNNING = 1;

    /// In the cache's own Java code.
    static final int STOPPED = 2;

    /// In a user's Java code, which may never return.
    public static final int IN_CALLBACK = 3;

    private static final VarHandle STATE = findState();

    public final long context;
    public volatile int state;

    /// The upcall stub's frame while the thread is in Java, else zero. It is set exactly when there is a stack to
    /// walk, which `state` cannot tell: that flickers to `RUNNING` when a thread tests whether it may go on.
    public long upcallFrame;

    /// Code compiled for this call and not entered yet. It counts as being on the stack, or two threads could evict
    /// each other's work for ever.
    public @Nullable InstalledCode pending;

    /// What the call is for, if it runs no cached code.
    public @Nullable Consumer<Activation> task;

    /// What is unwinding the cached frames.
    public @Nullable Throwable failure;

    Activation(int index, Arena arena, Stubs stubs) {
        context = arena.allocate(Context.SIZE_BYTES, 64).address() + Context.BIAS_BYTES;
        put(Context.ACTIVATION, index);
        put(Context.POLL_STUB, stubs.upcall(Stubs.Reason.POLL));
        put(Context.COUNTER_STUB, stubs.upcall(Stubs.Reason.COUNTER));
        put(Context.RETIRED_STUB, stubs.upcall(Stubs.Reason.RETIRED));
        put(Context.OVERFLOW_STUB, stubs.overflow);
    }

    boolean tryClaim() {
        return state == FREE && STATE.compareAndSet(this, FREE, RUNNING);
    }

    public long get(int field) {
        return RawMemory.getLong(context + field);
    }

    public void put(int field, long value) {
        RawMemory.putLong(context + field, value);
    }

    /// Where the code that called the upcall stub will go on. It changes when that code moves: read it under the
    /// lock.
    public long returnAddress() {
        return StackFrames.returnAddress(upcallFrame);
    }

    /// Runs code that is not the cache's own. The lock must not be held.
    public <T> T callOut(Supplier<T> callback) {
        state = IN_CALLBACK;
        try {
            return callback.get();
        } finally {
            state = STOPPED;
        }
    }

    public void runOut(Runnable callback) {
        callOut(() -> {
            callback.run();
            return callback;
        });
    }

    private static VarHandle findState() {
        try {
            return MethodHandles.lookup().findVarHandle(Activation.class, "state", int.class);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Activation.state", e);
        }
    }
}
