package dev.granule.codeheap.block;

import dev.granule.codeheap.block.Granules.Range;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.IdleTask;
import dev.granule.os.SystemCallException;
import java.time.Duration;

/// Gives a heap's free memory back to the operating system. Thread-safe; call it without the heap's lock.
///
/// The kernel is called outside that lock, on granules that are marked as leaving so that nobody is given them.
/// `turn` admits one purge at a time and keeps the memory mapped meanwhile. It is taken before the heap's lock.
public final class HeapPurger {
    /// Bounds the space that an allocation may have to step over.
    private static final long MAX_STEP_BYTES = 2L << 20;

    private final BlockSpace space;
    private final HeapMemory memory;
    private final CarrierLock lock;
    private final long retainLimitBytes;
    private final IdleTask idleTask;
    private final CarrierLock turn = new CarrierLock();
    private boolean stopped;
    private boolean released;

    public HeapPurger(BlockSpace space, HeapMemory memory, CarrierLock lock, long retainLimitBytes, Duration delay) {
        this.space = space;
        this.memory = memory;
        this.lock = lock;
        this.retainLimitBytes = retainLimitBytes;
        this.idleTask = new IdleTask(delay, this::tryPurge);
    }

    /// Keeps the promise about retained memory, given how much of it there was after a block was freed.
    public void afterFree(long retainedBytes) {
        if (retainedBytes != 0) {
            idleTask.request();
            if (retainedBytes > retainLimitBytes) {
                // Going down to half means that the next free does not call the kernel again.
                tryPurgeDownTo(retainLimitBytes / 2);
            }
        }
    }

    /// Gives back all that is retained.
    ///
    /// @throws SystemCallException if the system refuses; another try is then scheduled
    public void purge() {
        purgeDownTo(0);
    }

    /// Like [#purge], but returns false where that throws.
    public boolean tryPurge() {
        return tryPurgeDownTo(0);
    }

    /// Waits for a purge that is under way, and gives up the memory of a closed heap. It may be repeated.
    public void release() {
        turn.lock();
        try {
            stopped = true;
            if (!released) {
                memory.release(space.granules.openBytes());
                released = true;
            }
        } finally {
            turn.unlock();
        }
    }

    private boolean tryPurgeDownTo(long targetBytes) {
        try {
            purgeDownTo(targetBytes);
            return true;
        } catch (SystemCallException refused) {
            return false;
        }
    }

    private void purgeDownTo(long targetBytes) {
        try {
            sweep(targetBytes);
        } catch (RuntimeException | Error failure) {
            idleTask.request();
            throw failure;
        }
    }

    /// Goes down from the highest address, since low ones are reused first. What is freed behind it waits for the
    /// next sweep.
    private void sweep(long targetBytes) {
        turn.lock();
        try {
            for (long ceiling = Long.MAX_VALUE; !stopped; ) {
                Range range = startLeaving(ceiling, targetBytes);
                if (range.sizeBytes() == 0) {
                    return;
                }
                uncommit(range);
                ceiling = range.from();
            }
        } finally {
            turn.unlock();
        }
    }

    private Range startLeaving(long ceiling, long targetBytes) {
        lock.lock();
        try {
            space.bins.trim();
            long excessBytes = space.granules.retainedBytes() - targetBytes;
            return excessBytes <= 0
                    ? Range.EMPTY
                    : space.granules.startLeaving(ceiling, Math.min(excessBytes, MAX_STEP_BYTES));
        } finally {
            lock.unlock();
        }
    }

    private void uncommit(Range range) {
        boolean uncommitted = false;
        try {
            memory.uncommit(range.from(), range.sizeBytes());
            uncommitted = true;
        } finally {
            finishLeaving(uncommitted);
        }
    }

    private void finishLeaving(boolean uncommitted) {
        lock.lock();
        try {
            space.granules.finishLeaving(uncommitted);
        } finally {
            lock.unlock();
        }
    }
}
