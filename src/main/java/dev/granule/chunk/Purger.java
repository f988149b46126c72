package dev.granule.chunk;

import static java.util.Objects.requireNonNull;

import dev.granule.concurrent.CarrierLock;
import dev.granule.os.VirtualMemory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/// Returns free memory to the operating system without holding up allocation. Thread-safe.
///
/// Each step claims one chunk or reservation under the manager's lock, makes the system call without it, and settles
/// the accounts under it again, only if the call succeeded.
final class Purger {
    private final CarrierLock lock;
    private final VirtualMemory memory;
    private final ReservationList reservations;
    private final BuddyAllocator buddies;
    private final Committer committer;

    /// A lock for each step under way, which its thread holds until the accounts are settled. Guarded by `lock`.
    private final List<CarrierLock> steps = new ArrayList<>();

    private final AtomicLong finishedSteps = new AtomicLong();

    Purger(
            CarrierLock lock,
            VirtualMemory memory,
            ReservationList reservations,
            BuddyAllocator buddies,
            Committer committer) {
        this.lock = lock;
        this.memory = memory;
        this.reservations = reservations;
        this.buddies = buddies;
        this.committer = committer;
    }

    /// When this ends, nothing that was free at its start is still on its way back: a limit must not be reported
    /// because of that.
    boolean purge(boolean closing) {
        long stepsBefore = finishedSteps.get();
        uncommitDownTo(0);
        awaitSteps();
        while (unmapOneEmpty(closing)) {
            // until there is none
        }
        awaitSteps();
        return finishedSteps.get() != stepsBefore;
    }

    /// Returns no more than was in excess at the start, or threads that keep releasing could keep this one here.
    void uncommitDownTo(long keepBytes) {
        long quotaBytes;
        try (var _ = lock.hold()) {
            quotaBytes = buddies.retainedBytes() - keepBytes;
        }
        while (quotaBytes > 0) {
            Chunk chunk;
            CarrierLock step;
            try (var _ = lock.hold()) {
                if (buddies.retainedBytes() <= keepBytes) {
                    return;
                }
                step = beginStepLocked();
                chunk = requireNonNull(buddies.findRetained());
                buddies.claim(chunk, Chunk.State.PURGING);
                quotaBytes -= chunk.committedBytes;
            }
            uncommit(chunk, step);
        }
    }

    private void uncommit(Chunk chunk, CarrierLock step) {
        boolean returned = false;
        try {
            memory.uncommit(chunk.address, chunk.sizeBytes);
            returned = true;
        } finally {
            try (var _ = lock.hold()) {
                if (returned) {
                    committer.uncommit(chunk.mask(), chunk.address, chunk.end());
                }
                endStepLocked(step, returned);
                buddies.release(chunk);
            }
        }
    }

    private boolean unmapOneEmpty(boolean closing) {
        Reservation empty;
        CarrierLock step;
        try (var _ = lock.hold()) {
            empty = findEmptyLocked(closing);
            if (empty == null) {
                return false;
            }
            step = beginStepLocked();
            empty.areas.forEach(area -> buddies.claim(requireNonNull(area.freeRoot()), Chunk.State.PURGING));
            reservations.remove(empty);
        }
        unmap(empty, step);
        return true;
    }

    private @Nullable Reservation findEmptyLocked(boolean closing) {
        return reservations.all().stream()
                .filter(reservation -> closing || !reservations.isFixed())
                .filter(reservation -> reservation.isEmpty() && reservation.mask.committedBytes() == 0)
                .findFirst()
                .orElse(null);
    }

    private void unmap(Reservation reservation, CarrierLock step) {
        boolean unmapped = false;
        try {
            memory.release(reservation.address, reservation.sizeBytes);
            unmapped = true;
        } finally {
            try (var _ = lock.hold()) {
                endStepLocked(step, unmapped);
                if (!unmapped) {
                    reservations.add(reservation);
                    buddies.addRoots(reservation.areas);
                }
            }
        }
    }

    private CarrierLock beginStepLocked() {
        CarrierLock step = new CarrierLock();
        steps.add(step);
        return step.hold();
    }

    private void endStepLocked(CarrierLock step, boolean succeeded) {
        steps.remove(step);
        if (succeeded) {
            finishedSteps.incrementAndGet();
        }
        step.unlock();
    }

    /// Waits for the steps that other threads have under way now, and not for any that they begin later.
    private void awaitSteps() {
        List<CarrierLock> underWay;
        try (var _ = lock.hold()) {
            underWay = List.copyOf(steps);
        }
        underWay.forEach(step -> step.hold().close());
    }
}
