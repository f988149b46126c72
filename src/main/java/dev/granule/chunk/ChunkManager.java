package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.concurrent.CarrierLock;
import dev.granule.os.RawMemory;
import dev.granule.os.SystemCallException;
import java.util.List;
import org.agrona.BitUtil;

/// Deals out chunks and commits them piece by piece, under a limit. Thread-safe, with one lock.
///
/// Whenever the lock is free:
/// - the commit masks hold exactly what this manager has charged to the budget;
/// - a granule that is not committed is zero, and takes no memory;
/// - a chunk smaller than a granule lies in a committed one.
///
/// A method that throws [Refusal] has changed no chunk. No memory is uncommitted or unmapped under the lock.
public final class ChunkManager {
    private final CarrierLock lock = new CarrierLock();
    private final ChunkSettings settings;
    private final ReservationList reservations;
    private final BuddyAllocator buddies;
    private final Committer committer;
    private final Purger purger;
    private final long fixedRangeAddress;

    /// @throws Refusal if a fixed range cannot be reserved
    public ChunkManager(ChunkSettings settings) {
        this.settings = settings;
        this.reservations = new ReservationList(settings.memory(), settings.granuleBytes());
        this.buddies = new BuddyAllocator(settings.granuleBytes());
        this.committer = new Committer(settings.budget());
        this.purger = new Purger(lock, settings.memory(), reservations, buddies, committer);
        if (settings.fixedRangeBytes() == ChunkSettings.EXPANDABLE) {
            fixedRangeAddress = 0;
        } else {
            Reservation range = reservations.reserveFixed(settings.fixedRangeBytes());
            buddies.addRoots(range.areas);
            fixedRangeAddress = range.address;
        }
    }

    /// The start of the fixed range; 0 if the address space is expandable.
    public long fixedRangeAddress() {
        return fixedRangeAddress;
    }

    /// A chunk of about `preferredBytes` that has the alignment, and whose first `neededBytes` are committed.
    /// Both are at most the root chunk size.
    public Chunk take(long preferredBytes, long neededBytes, long alignmentBytes) {
        long fittingBytes = ChunkLevel.fittingBytes(Math.max(neededBytes, alignmentBytes));
        long wantedBytes = Math.max(preferredBytes, fittingBytes);
        try (var _ = lock.hold()) {
            Chunk free = buddies.find(wantedBytes, fittingBytes);
            if (free == null) {
                free = requireNonNull(
                        growLocked(ROOT_BYTES, ROOT_BYTES).getFirst().freeRoot());
            }
            long sizeBytes = Math.min(wantedBytes, free.sizeBytes);
            long address = BuddyAllocator.placeIn(free, sizeBytes);
            if (!free.area.opened) {
                reservations.open(List.of(free.area));
            }
            long dirtyEnd = free.mask().endOfCommitted(address, address + sizeBytes);
            committer.commit(free.mask(), address, address + neededBytes);
            buddies.claim(free, Chunk.State.IN_USE);
            return handOutLocked(buddies.carve(free, address, sizeBytes), dirtyEnd);
        }
    }

    /// Adjacent root chunks of at least `capacityBytes` under one header, whose first `neededBytes` are committed.
    public Chunk takeSpan(long capacityBytes, long neededBytes, long alignmentBytes) {
        if (neededBytes > settings.budget().limitBytes()) {
            throw Refusal.atCommitLimit();
        }
        long spanBytes = BitUtil.align(capacityBytes, ROOT_BYTES);
        try (var _ = lock.hold()) {
            List<RootChunkArea> row = reservations.all().stream()
                    .map(reservation -> reservation.findFreeRun(spanBytes, alignmentBytes))
                    .filter(run -> !run.isEmpty())
                    .findFirst()
                    .orElseGet(() -> growLocked(spanBytes, alignmentBytes));
            reservations.open(row);
            RootChunkArea first = row.getFirst();
            long dirtyEnd = first.reservation.mask.endOfCommitted(first.address, first.address + spanBytes);
            committer.commit(first.reservation.mask, first.address, first.address + neededBytes);
            return handOutLocked(buddies.claimSpan(row), dirtyEnd);
        }
    }

    /// Commits the holder's chunk up to `newEnd` at least.
    public void commit(Chunk chunk, long newEnd) {
        try (var _ = lock.hold()) {
            committer.commit(chunk.mask(), chunk.committedEnd, newEnd);
            refreshLocked(chunk);
        }
    }

    /// Doubles the holder's chunk without moving it, if its upper buddy is free.
    public boolean enlarge(Chunk chunk) {
        try (var _ = lock.hold()) {
            long oldEnd = chunk.end();
            if (!buddies.enlarge(chunk)) {
                return false;
            }
            long dirtyEnd = chunk.mask().endOfCommitted(oldEnd, chunk.end());
            if (dirtyEnd > oldEnd) {
                chunk.markDirtyUpTo(dirtyEnd);
            }
            refreshLocked(chunk);
            return true;
        }
    }

    /// Gives back the whole granules of the holder's chunk from `from` on, committed or not, and leaves them zero.
    /// That also wipes what a stale segment wrote there since an earlier trim.
    public void trim(Chunk chunk, long from) {
        long start = BitUtil.align(from, settings.granuleBytes());
        if (chunk.end() - start < settings.granuleBytes()) {
            return;
        }
        try {
            settings.memory().uncommit(start, chunk.end() - start);
        } catch (SystemCallException failure) {
            // The granules stay charged until a later purge, but nobody else may find data in them.
            RawMemory.zeroWhereDirty(start, chunk.end() - start);
            return;
        }
        try (var _ = lock.hold()) {
            committer.uncommit(chunk.mask(), start, chunk.end());
            refreshLocked(chunk);
        }
    }

    /// Takes chunks back. If free chunks then keep more than the retain limit, the caller uncommits the excess.
    public void release(List<Chunk> chunks) {
        boolean overLimit;
        try (var _ = lock.hold()) {
            chunks.forEach(buddies::release);
            overLimit = buddies.retainedBytes() > settings.retainLimitBytes();
        }
        if (overLimit) {
            try {
                purger.uncommitDownTo(settings.retainLimitBytes());
            } catch (SystemCallException failure) {
                // Releasing cannot fail. The memory stays charged, and the next purge meets the failure again.
            }
        }
    }

    /// Uncommits every free granule and unmaps every empty reservation; the fixed range too, if `closing`.
    ///
    /// @return whether anything was given back, by this call or by one that it waited for
    /// @throws SystemCallException if the system refuses; what it kept is still accounted for
    public boolean purge(boolean closing) {
        return purger.purge(closing);
    }

    public ChunkTotals totals() {
        try (var _ = lock.hold()) {
            return new ChunkTotals(
                    reservations.reservedBytes(),
                    reservations.peakReservedBytes(),
                    committer.committedBytes(),
                    committer.peakBytes());
        }
    }

    /// Counts every chunk. The lock is held for a time linear in their number.
    public ChunkCensus census() {
        try (var _ = lock.hold()) {
            return new ChunkCensus(totals(), reservations.all());
        }
    }

    /// Recounts everything, and throws [IllegalStateException] at the first difference.
    public void verify() {
        try (var _ = lock.hold()) {
            new ChunkVerifier(settings.granuleBytes(), buddies).verify(reservations.all(), totals());
        }
    }

    private List<RootChunkArea> growLocked(long sizeBytes, long alignmentBytes) {
        Reservation added = reservations.grow(sizeBytes, alignmentBytes);
        buddies.addRoots(added.areas);
        return added.areasOf(added.address, added.address + sizeBytes);
    }

    private static Chunk handOutLocked(Chunk chunk, long dirtyEnd) {
        chunk.reset(dirtyEnd);
        refreshLocked(chunk);
        return chunk;
    }

    private static void refreshLocked(Chunk chunk) {
        chunk.committedEnd = chunk.mask().nextUncommitted(chunk.address, chunk.end());
        chunk.committedBytes = chunk.countCommittedBytes();
    }
}
