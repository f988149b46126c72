package dev.granule.concurrent;

import java.util.concurrent.locks.LockSupport;

/// A short sleep for a thread that polls. Allocating is not an interruptible operation, so it ignores interrupts.
public final class Pause {
    private Pause() {}

    /// May end early. The thread's interrupt status stays as it is.
    public static void forNanos(long nanos) {
        // An interrupted thread would not sleep.
        boolean interrupted = Thread.interrupted();
        LockSupport.parkNanos(nanos);
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
