package dev.granule.codecache;

import static dev.granule.codecache.Activation.FREE;
import static dev.granule.codecache.Activation.IN_CALLBACK;
import static dev.granule.codecache.Activation.RUNNING;
import static dev.granule.codecache.Activation.STOPPED;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// Knows every call in progress, and stops them all.
///
/// A thread becomes `RUNNING` in one of two ways: under the lock, or by storing the state and then finding `stopping`
/// clear. The thread that stops the world holds the lock throughout, sets `stopping`, and then waits until no state is
/// `RUNNING`. Both sides store before they load, so at least one sees the other. Waiting for a cycle to end is
/// therefore just taking the lock, and a call that meets no cycle takes no lock at all.
///
/// Closing is a stop that never ends: each thread comes up at its next poll, and unwinds.
final class Safepoint {
    private static final int SPIN_LIMIT = 256;
    private static final long NAP_NANOS = 20_000;

    final CacheLock lock = new CacheLock();
    private final IntFunction<Activation> factory;

    /// Grows under the lock, to the greatest number of calls that were ever in progress at once.
    private volatile Activation[] activations = {};

    private volatile boolean stopping;
    private volatile boolean closed;
    private @Nullable Throwable closingFailure;

    Safepoint(IntFunction<Activation> factory) {
        this.factory = factory;
    }

    /// Returns a `RUNNING` activation, which the caller must set to `FREE`.
    Activation enter() {
        Activation activation = claim();
        if (activation != null) {
            if (!stopping) {
                return activation;
            }
            activation.state = FREE;
        }
        return enterSlow();
    }

    Activation activation(int index) {
        return activations[index];
    }

    List<Activation> activations() {
        return Arrays.asList(activations);
    }

    /// The first step of an upcall: from here on, a cycle may move the code and rewrite the stack.
    void stop(Activation activation) {
        activation.upcallFrame = activation.get(Context.UPCALL_FRAME);
        activation.state = STOPPED;
    }

    /// The last step of an upcall, also of one that will unwind: a cycle may be writing to the stack. Waits for the
    /// end of that cycle.
    void proceed(Activation activation) {
        activation.state = RUNNING;
        if (stopping) {
            activation.state = STOPPED;
            try (var _ = lock.hold()) {
                activation.state = RUNNING;
            }
        }
        activation.upcallFrame = 0;
    }

    /// Returns when no thread runs cached code. The caller must be in an upcall, so that waiting cannot cost a
    /// virtual thread its carrier while it holds the lock.
    void stopWorldLocked() {
        assert lock.isHeld();
        signal(true);
        for (Activation activation : activations) {
            for (int attempt = 0; activation.state == RUNNING; attempt++) {
                backOff(attempt);
            }
        }
    }

    void resumeWorldLocked() {
        if (!closed) {
            signal(false);
        }
    }

    /// @param failure what left the cache unusable, if that is the reason
    void closeLocked(@Nullable Throwable failure) {
        if (!closed) {
            closingFailure = failure;
            closed = true;
            signal(true);
        }
    }

    boolean isClosed() {
        return closed;
    }

    void requireOpen() {
        if (closed) {
            throw new IllegalStateException("the code cache is closed", closingFailure);
        }
    }

    boolean isIdle() {
        return Arrays.stream(activations).allMatch(activation -> activation.state == FREE);
    }

    boolean isAnyInCallback() {
        return Arrays.stream(activations).anyMatch(activation -> activation.state == IN_CALLBACK);
    }

    /// Spins at first; then sleeps, since the thread that is awaited may need this processor.
    static void backOff(int attempt) {
        if (attempt >= 0 && attempt < SPIN_LIMIT) {
            Thread.onSpinWait();
        } else {
            LockSupport.parkNanos(NAP_NANOS);
        }
    }

    /// Each thread starts its search at a place of its own, so that it tends to keep one activation in its cache.
    private @Nullable Activation claim() {
        Activation[] all = activations;
        int hint = (int) Thread.currentThread().threadId();
        for (int i = 0; i < all.length; i++) {
            Activation activation = all[(hint + i) & (all.length - 1)];
            if (activation.tryClaim()) {
                return activation;
            }
        }
        return null;
    }

    private Activation enterSlow() {
        try (var _ = lock.hold()) {
            requireOpen();
            Activation activation;
            while ((activation = claim()) == null) {
                grow();
            }
            return activation;
        }
    }

    private void grow() {
        Activation[] old = activations;
        Activation[] grown = Arrays.copyOf(old, Math.max(1, 2 * old.length));
        for (int index = old.length; index < grown.length; index++) {
            grown[index] = factory.apply(index);
        }
        activations = grown;
    }

    private void signal(boolean stop) {
        // A thread that finds `stopping` clear must also find its poll word clear, and the code in its new place.
        VarHandle.releaseFence();
        if (stop) {
            stopping = true;
        }
        for (Activation activation : activations) {
            activation.put(Context.POLL, stop ? 1 : 0);
        }
        stopping = stop;
    }
}
