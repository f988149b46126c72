package dev.granule.chunk;

import static java.util.Objects.requireNonNull;

import dev.granule.os.VirtualMemory;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/// Returns free memory to the operating system without holding up allocation. Thread-safe.
///
/// Each step claims one chunk or reservation under the manager's lock, makes the system call without it, and settles
/// the accounts under it again, only if the call succeeded.
final class Purger {
    private final Object lock;
    private final VirtualMemory memory;
    private final ReservationList reservations;
    private final BuddyAllocator buddies;
    private final Committer committer;

    /// Threads that shed excess share this. A full purge takes it alone, so that when it ends no memory is still on
    /// its way back: a limit must not be reported because of that. Taken before `lock`.
    private final ReadWriteLock turn = new ReentrantReadWriteLock();

    private final AtomicLong finishedSteps = new AtomicLong();

    Purger(
            Object lock,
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

    void uncommitDownTo(long retainedBytes) {
        turn.readLock().lock();
        try {
            uncommitExcess(retainedBytes);
        } finally {
            turn.readLock().unlock();
        }
    }

    boolean purge(boolean closing) {
        long stepsBefore = finishedSteps.get();
        turn.writeLock().lock();
        try {
            uncommitExcess(0);
            for (var empty = claimEmpty(closing); empty.isPresent(); empty = claimEmpty(closing)) {
                unmap(empty.get());
            }
            return finishedSteps.get() != stepsBefore;
        } finally {
            turn.writeLock().unlock();
        }
    }

    /// Returns no more than was in excess at the start, or threads that keep releasing could keep this one here.
    private void uncommitExcess(long keepBytes) {
        long quotaBytes;
        synchronized (lock) {
            quotaBytes = buddies.retainedBytes() - keepBytes;
        }
        while (quotaBytes > 0) {
            Chunk chunk;
            synchronized (lock) {
                if (buddies.retainedBytes() <= keepBytes) {
                    return;
                }
                chunk = requireNonNull(buddies.findRetained());
                buddies.claim(chunk, Chunk.State.PURGING);
                quotaBytes -= chunk.committedBytes;
            }
            uncommit(chunk);
        }
    }

    private void uncommit(Chunk chunk) {
        boolean returned = false;
        try {
            memory.uncommit(chunk.address, chunk.sizeBytes);
            returned = true;
        } finally {
            synchronized (lock) {
                if (returned) {
                    committer.uncommit(chunk.mask(), chunk.address, chunk.end());
                    finishedSteps.incrementAndGet();
                }
                buddies.release(chunk);
            }
        }
    }

    private Optional<Reservation> claimEmpty(boolean closing) {
        synchronized (lock) {
            Optional<Reservation> empty = reservations.all().stream()
                    .filter(reservation -> closing || !reservations.isFixed())
                    .filter(reservation -> reservation.isEmpty() && reservation.mask.committedBytes() == 0)
                    .findFirst();
            empty.ifPresent(reservation -> {
                reservation.areas.forEach(area -> buddies.claim(requireNonNull(area.freeRoot()), Chunk.State.PURGING));
                reservations.remove(reservation);
            });
            return empty;
        }
    }

    private void unmap(Reservation reservation) {
        boolean unmapped = false;
        try {
            memory.release(reservation.address, reservation.sizeBytes);
            unmapped = true;
        } finally {
            synchronized (lock) {
                if (unmapped) {
                    finishedSteps.incrementAndGet();
                } else {
                    reservations.add(reservation);
                    buddies.addRoots(reservation.areas);
                }
            }
        }
    }
}
