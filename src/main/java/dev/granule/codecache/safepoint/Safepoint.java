package dev.granule.codecache.safepoint;

import static dev.granule.codecache.safepoint.Activation.FREE;
import static dev.granule.codecache.safepoint.Activation.IN_CALLBACK;
import static dev.granule.codecache.safepoint.Activation.RUNNING;
import static dev.granule.codecache.safepoint.Activation.STOPPED;

import dev.granule.codecache.region.Regions;
import dev.granule.codecache.x86.Context;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/// Knows every call in progress, and stops them all.
///
/// A thread becomes `RUNNING` in one of two ways: under the lock, or by storing the state and then finding `stopping`
/// clear. The thread that stops the world holds the lock throughout, sets `stopping`, and then waits until no state is
/// `RUNNING`. Both sides store before they load, so at least one sees the other. So a call that meets no cycle
/// takes no lock at all. A stopped thread waits for `stopping` and not for the lock, which a cycle holds for longer.
///
/// Closing is a stop that never ends: each thread comes up at its next poll, and unwinds.
public final class Safepoint {
    /// Some tens of microseconds, which is what a running thread takes to stop, and less than the shortest sleep.
    private static final int SPIN_LIMIT = 2048;

    private static final long MIN_NAP_NANOS = 20_000;
    private static final long MAX_NAP_NANOS = 1_000_000;

    private final Regions regions;

    /// Grows under the lock, to the greatest number of calls that were ever in progress at once.
    private volatile Activation[] activations = {};

    private volatile boolean stopping;
    private volatile boolean closed;
    private @Nullable Throwable closingFailure;

    public Safepoint(Regions regions) {
        this.regions = regions;
    }

    /// Returns a `RUNNING` activation, which the caller must set to `FREE`.
    public Activation enter() {
        Activation activation = tryEnter();
        return activation != null ? activation : enterSlow();
    }

    public Activation activation(int index) {
        return activations[index];
    }

    List<Activation> activations() {
        return Arrays.asList(activations);
    }

    /// The first step of an upcall: from here on, a cycle may move the code and rewrite the stack.
    public void stop(Activation activation) {
        activation.upcallFrame = activation.get(Context.UPCALL_FRAME);
        activation.state = STOPPED;
    }

    /// The last step of an upcall, also of one that will unwind: a cycle may be writing to the stack. Waits for the
    /// end of that cycle.
    public void proceed(Activation activation) {
        activation.state = RUNNING;
        while (isPaused()) {
            activation.state = STOPPED;
            awaitResume();
            activation.state = RUNNING;
        }
        activation.upcallFrame = 0;
    }

    /// Returns when no thread runs cached code. The caller must be in an upcall, so that waiting cannot cost a
    /// virtual thread its carrier while it holds the lock.
    public void stopWorldLocked() {
        signal(true);
        for (Activation activation : activations) {
            for (int attempt = 0; activation.state == RUNNING; attempt++) {
                backOff(attempt);
            }
        }
    }

    public void resumeWorldLocked() {
        if (!closed) {
            signal(false);
        }
    }

    /// Makes every thread unwind from its next poll.
    ///
    /// @param failure what left the cache unusable, if that is the reason
    public void closeLocked(@Nullable Throwable failure) {
        if (!closed) {
            closingFailure = failure;
            closed = true;
            signal(true);
        }
    }

    public boolean isPaused() {
        return stopping && !closed;
    }

    public boolean isClosed() {
        return closed;
    }

    public void requireOpen() {
        if (closed) {
            throw new IllegalStateException("the code cache is closed", closingFailure);
        }
    }

    public boolean isIdle() {
        return Arrays.stream(activations).allMatch(activation -> activation.state == FREE);
    }

    public boolean isAnyInCallback() {
        return Arrays.stream(activations).anyMatch(activation -> activation.state == IN_CALLBACK);
    }

    /// Spins at first; then sleeps, since the thread that is awaited may need this processor.
    public static void backOff(int attempt) {
        if (attempt >= 0 && attempt < SPIN_LIMIT) {
            Thread.onSpinWait();
        } else {
            LockSupport.parkNanos(MIN_NAP_NANOS);
        }
    }

    /// Polls, because a queue of waiters deadlocks when its head is a virtual thread that needs a carrier and
    /// pinned waiters behind it occupy them all. Each nap is an eighth of the wait so far, so that many waiters
    /// leave the processors to the cycle.
    private void awaitResume() {
        long startNanos = System.nanoTime();
        while (isPaused()) {
            LockSupport.parkNanos(Math.clamp((System.nanoTime() - startNanos) / 8, MIN_NAP_NANOS, MAX_NAP_NANOS));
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

    private @Nullable Activation tryEnter() {
        Activation activation = claim();
        if (activation != null && stopping) {
            activation.state = FREE;
            return null;
        }
        return activation;
    }

    private Activation enterSlow() {
        awaitResume();
        Activation activation = tryEnter();
        if (activation != null) {
            return activation;
        }
        try (var _ = regions.lock()) {
            requireOpen();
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
            grown[index] = new Activation(index, regions.arena, regions.boot.stubs);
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
