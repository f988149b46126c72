package dev.granule.codeheap.block;

import dev.granule.codeheap.block.Granules.Range;
import dev.granule.commit.Purgeable;
import dev.granule.commit.Purger;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCallException;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/// Gives a heap's retained granules back to the operating system, when the common [Purger] or the retention policy says
/// so. Thread-safe; call it without the heap's lock.
///
/// The kernel is called outside that lock, on granules that are marked as leaving so that nobody is given them.
/// `turn` admits one sweep at a time and keeps the memory mapped meanwhile. It is taken before the heap's lock.
public final class RetainedMemory implements Purgeable {
    /// Bounds the space that an allocation may have to step over.
    private static final long MAX_STEP_BYTES = 2L << 20;

    private static final long PAUSE_AFTER_REFUSAL_NANOS = 1_000_000_000;

    private record FailedUncommit(SystemCallException cause, long nanos) {}

    private final BlockSpace space;
    private final Granules granules;
    private final HeapMemory memory;
    private final CarrierLock lock;
    private final Purger purger;
    private final CarrierLock turn = new CarrierLock();

    /// The last refusal, until an uncommit succeeds. The purger pauses after its own, but does not see those of
    /// callers.
    private volatile @Nullable FailedUncommit refusal;

    private volatile boolean closed;
    private boolean released;

    public RetainedMemory(BlockSpace space, HeapMemory memory, CarrierLock lock, Duration purgeDelay) {
        this.space = space;
        this.granules = space.granules;
        this.memory = memory;
        this.lock = lock;
        this.purger = new Purger(this, purgeDelay);
    }

    /// Does what was found to be due under the heap's lock, after a block was placed or freed. It never fails.
    public void settle(Granules.Due due) {
        if (due == Granules.Due.NOTHING) {
            return;
        }
        if (due == Granules.Due.NOW && recentRefusal() == null) {
            try {
                sweep(granules::excessBytes, true);
                sweep(granules::takeSurplusBytes, false);
            } catch (SystemCallException counted) {
                // The caller's own work is done, and the granules stay retained.
            }
        }
        purger.request();
        if (closed) {
            purger.cancel();
        }
    }

    /// Gives back all that is retained.
    ///
    /// @throws SystemCallException if the system refuses; another try is then scheduled
    public void purge() {
        var _ = purger.purge();
    }

    @Override
    public boolean purgeAll() {
        return sweep(granules::retainedBytes, false);
    }

    @Override
    public boolean purgeExpired() {
        SystemCallException recent = recentRefusal();
        if (recent != null && !closed) {
            throw recent;
        }
        sweep(granules::excessBytes, true);
        sweep(granules::expiredBytes, false);
        try (var _ = lock.hold()) {
            return !closed && granules.retainedBytes() > 0;
        }
    }

    /// Waits for a sweep that is under way, and gives up the memory of a closed heap. It may be repeated.
    ///
    /// @throws SystemCallException if the system refuses to unmap it
    public void release() {
        try (var _ = turn.hold()) {
            closed = true;
            purger.cancel();
            if (!released) {
                memory.release(granules.openBytes());
                released = true;
            }
        }
    }

    private @Nullable SystemCallException recentRefusal() {
        FailedUncommit last = refusal;
        return last != null && System.nanoTime() - last.nanos() < PAUSE_AFTER_REFUSAL_NANOS ? last.cause() : null;
    }

    /// Goes down from the highest address, since low ones are reused first. What is freed behind it waits for the
    /// next sweep.
    ///
    /// @param amount how much to give back; it is asked under the heap's lock, once it is this sweep's turn
    /// @param overLimit whether the reason is the retain limit
    /// @return whether anything went back
    private boolean sweep(LongSupplier amount, boolean overLimit) {
        try (var _ = turn.hold()) {
            long wantedBytes;
            try (var _ = lock.hold()) {
                space.bins.trim();
                wantedBytes = closed ? 0 : amount.getAsLong();
            }
            long doneBytes = 0;
            for (long ceiling = Long.MAX_VALUE; doneBytes < wantedBytes && ceiling > memory.address(); ) {
                Range range = uncommitBelow(ceiling, Math.min(wantedBytes - doneBytes, MAX_STEP_BYTES), overLimit);
                doneBytes += range.sizeBytes();
                ceiling = range.from();
            }
            return doneBytes > 0;
        }
    }

    private Range uncommitBelow(long ceiling, long maxBytes, boolean overLimit) {
        Range range;
        try (var _ = lock.hold()) {
            range = granules.startLeaving(ceiling, maxBytes);
        }
        boolean uncommitted = false;
        try {
            if (range.sizeBytes() > 0) {
                memory.uncommit(range.from(), range.sizeBytes());
                refusal = null;
            }
            uncommitted = true;
        } catch (SystemCallException cause) {
            refusal = new FailedUncommit(cause, System.nanoTime());
            throw cause;
        } finally {
            try (var _ = lock.hold()) {
                granules.finishLeaving(uncommitted, overLimit);
            }
        }
        return range;
    }
}
