package dev.granule.chunk;

import dev.granule.commit.Committer;
import dev.granule.commit.HugePages;
import dev.granule.commit.Retention;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// Gives a chunk manager's memory back to the operating system without holding up allocation. Thread-safe; call it
/// without the manager's lock.
///
/// Each step claims one chunk or reservation under that lock, makes the system call without it, and settles the
/// accounts under it again, only if the call succeeded. A thread holds `turn`, which is taken first, while it has
/// claimed anything. So whoever gets a turn knows that no free memory is still on its way back.
final class Uncommitter {
    private final CarrierLock turn = new CarrierLock();
    private final CarrierLock lock;
    private final VirtualMemory memory;
    private final long granuleBytes;
    private final Retention retention;
    private final HugePages hugePages;
    private final ReservationList reservations;
    private final BuddyAllocator buddies;
    private final Committer committer;

    Uncommitter(
            CarrierLock lock,
            ChunkSettings settings,
            HugePages hugePages,
            ReservationList reservations,
            BuddyAllocator buddies,
            Committer committer) {
        this.lock = lock;
        this.memory = settings.memory();
        this.granuleBytes = settings.granuleBytes();
        this.retention = settings.retention();
        this.hugePages = hugePages;
        this.reservations = reservations;
        this.buddies = buddies;
        this.committer = committer;
    }

    /// Waits until no free memory is on its way back, and keeps it so until the result is closed.
    CarrierLock pause() {
        return turn.hold();
    }

    /// Returns about `quotaBytes` of the oldest free memory, and tells whether there was any.
    boolean uncommitOldest(long quotaBytes) {
        try (var _ = turn.hold()) {
            return uncommitFree(quotaBytes, false);
        }
    }

    /// Returns what the free chunks hold beyond the retain limit. It is no more than was in excess at the start, or
    /// threads that keep releasing could keep this one here.
    void uncommitExcess() {
        try (var _ = turn.hold()) {
            long excessBytes;
            try (var _ = lock.hold()) {
                excessBytes = retention.excessBytes(buddies.retainedBytes());
            }
            var _ = uncommitFree(excessBytes, true);
        }
    }

    /// Unmaps the reservations with nothing committed, the fixed range too if `closing`; false if there was none.
    boolean unmapUnused(boolean closing) {
        try (var _ = turn.hold()) {
            boolean unmapped = false;
            for (Reservation unused = claimUnused(closing); unused != null; unused = claimUnused(closing)) {
                var _ = unmap(unused, false);
                unmapped = true;
            }
            return unmapped;
        }
    }

    /// Uncommits whole granules of a chunk that the caller holds, and returns the size of those that were
    /// committed.
    long uncommitHeld(Chunk chunk, long from, long to) {
        returnPages(from, to);
        try (var _ = lock.hold()) {
            long freedBytes = settleLocked(chunk.reservation, from, to);
            chunk.committedBytes -= freedBytes;
            chunk.hasHoles = true;
            retention.returnedFromUse(freedBytes);
            return freedBytes;
        }
    }

    /// Makes the holes of a held chunk zero again, since a stale segment may have written there. Never fails.
    void wipeHoles(Chunk chunk, long from, long to) {
        long start = chunk.mask().nextUncommitted(from, to) & -granuleBytes;
        while (chunk.hasHoles
                && memory.returnsSinglePages()
                && start < to
                && !chunk.mask().isCommitted(start)) {
            long end = BitUtil.align(chunk.mask().nextCommitted(start, to), granuleBytes);
            try {
                memory.uncommit(start, end - start);
            } catch (SystemCallException refused) {
                try (var _ = lock.hold()) {
                    chunk.reservation.markStale(start, end);
                }
            }
            start = chunk.mask().nextUncommitted(end, to);
        }
    }

    private boolean uncommitFree(long quotaBytes, boolean isExcess) {
        long doneBytes = 0;
        while (doneBytes < quotaBytes) {
            Chunk chunk;
            boolean wholeReservation;
            try (var _ = lock.hold()) {
                chunk = buddies.findRetained(isExcess);
                if (chunk == null) {
                    break;
                }
                wholeReservation =
                        !memory.returnsSinglePages() && !reservations.isFixed() && chunk.reservation.isEmpty();
                if (wholeReservation) {
                    reservations.remove(chunk.reservation);
                } else {
                    buddies.claim(chunk, Chunk.State.PURGING);
                }
            }
            doneBytes += wholeReservation
                    ? unmap(chunk.reservation, isExcess)
                    : uncommitTop(chunk, quotaBytes - doneBytes, isExcess);
        }
        return doneBytes > 0;
    }

    /// Requests are cut from the bottom of a free chunk, so its top is what has lain unused the longest.
    private long uncommitTop(Chunk claimed, long maxBytes, boolean isExcess) {
        long committedEnd = claimed.mask().endOfCommitted(claimed.address, claimed.end());
        long from = maxBytes >= claimed.committedBytes ? claimed.address : (committedEnd - maxBytes) & -granuleBytes;
        try {
            returnPages(from, claimed.end());
            try (var _ = lock.hold()) {
                return noteReturnedLocked(settleLocked(claimed.reservation, from, claimed.end()), isExcess);
            }
        } finally {
            try (var _ = lock.hold()) {
                buddies.releasePurged(claimed);
            }
        }
    }

    private @Nullable Reservation claimUnused(boolean closing) {
        try (var _ = lock.hold()) {
            for (Reservation reservation : reservations.all()) {
                boolean unused = reservation.isEmpty() && reservation.mask.committedBytes() == 0;
                if (unused && (closing || !reservations.isFixed())) {
                    reservations.remove(reservation);
                    return reservation;
                }
            }
            return null;
        }
    }

    private long unmap(Reservation removed, boolean isExcess) {
        try {
            memory.release(removed.address, removed.sizeBytes);
        } catch (SystemCallException refused) {
            try (var _ = lock.hold()) {
                reservations.add(removed);
            }
            throw refused;
        }
        try (var _ = lock.hold()) {
            return noteReturnedLocked(committer.uncommit(removed.mask, removed.address, removed.end()), isExcess);
        }
    }

    private void returnPages(long from, long to) {
        if (memory.returnsSinglePages()) {
            hugePages.withdraw(from, to);
            memory.uncommit(from, to - from);
        }
    }

    private long settleLocked(Reservation reservation, long from, long to) {
        if (!memory.returnsSinglePages()) {
            // Zeroing now would touch every page. Whoever takes them next zeroes as many as it needs.
            reservation.markStale(from, to);
        }
        return committer.uncommit(reservation.mask, from, to);
    }

    private long noteReturnedLocked(long sizeBytes, boolean isExcess) {
        if (isExcess) {
            retention.returnedExcess(sizeBytes, System.nanoTime());
        } else {
            retention.returned(sizeBytes);
        }
        return sizeBytes;
    }
}
