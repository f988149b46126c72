package dev.granule.commit;

import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.IdleTask;
import dev.granule.os.SystemCallException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/// Sees to it that one allocator's retained memory goes back with no further call. Thread-safe.
///
/// After a [#request] it checks on the background thread, several times in each purge delay, until nothing is retained.
/// Purges take turns, so one that is asked for waits for any that is under way. Call [#purge] with no lock held.
public final class Purger {
    /// Neither a purge delay of zero nor a lasting refusal may keep a processor busy.
    private static final long MIN_PAUSE_NANOS = 1_000_000;

    private static final Duration PAUSE_AFTER_REFUSAL = Duration.ofSeconds(1);

    private final Purgeable memory;
    private final CarrierLock turn = new CarrierLock();
    private final IdleTask check;
    private final IdleTask checkAfterRefusal;
    private volatile boolean refused;

    public Purger(Purgeable memory, Duration purgeDelay) {
        this.memory = memory;
        long pauseNanos = Math.ceilDiv(TimeUnit.NANOSECONDS.convert(purgeDelay), Retention.CHECKS_PER_DELAY);
        // A class and not a lambda, whose first use would delay the first allocation.
        Runnable action = new Runnable() {
            @Override
            public void run() {
                check();
            }
        };
        this.check = new IdleTask(Duration.ofNanos(Math.max(pauseNanos, MIN_PAUSE_NANOS)), action);
        this.checkAfterRefusal = new IdleTask(PAUSE_AFTER_REFUSAL, action);
    }

    /// Call this after adding to the retained memory. It usually costs two volatile reads, and any lock may be
    /// held.
    public void request() {
        (refused ? checkAfterRefusal : check).request();
    }

    /// Gives back all that is retained now, and tells whether there was anything.
    ///
    /// @throws SystemCallException if the system refuses; the purger then tries again by itself
    public boolean purge() {
        try (var _ = turn.hold()) {
            boolean purged = memory.purgeAll();
            refused = false;
            return purged;
        } catch (SystemCallException refusal) {
            pause();
            throw refusal;
        }
    }

    /// Like [#purge], but returns false where that throws.
    public boolean tryPurge() {
        try {
            return purge();
        } catch (SystemCallException triedAgainLater) {
            return false;
        }
    }

    /// Drops the pending checks, which would keep the background thread and the allocator alive. A later [#request]
    /// works as before.
    public void cancel() {
        check.cancel();
        checkAfterRefusal.cancel();
    }

    private void check() {
        boolean unfinished = true;
        try (var _ = turn.hold()) {
            unfinished = memory.purgeExpired();
            refused = false;
        } catch (SystemCallException refusal) {
            refused = true;
        } finally {
            if (unfinished) {
                request();
            }
        }
    }

    private void pause() {
        refused = true;
        checkAfterRefusal.request();
    }
}
