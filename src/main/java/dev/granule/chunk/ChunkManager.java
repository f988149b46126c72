package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.commit.CommitMask;
import dev.granule.commit.Committer;
import dev.granule.commit.HugePages;
import dev.granule.commit.Purger;
import dev.granule.commit.Refusal;
import dev.granule.commit.Retention;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.RawMemory;
import dev.granule.os.SystemCallException;
import java.util.ArrayList;
import java.util.List;
import org.agrona.BitUtil;

/// Deals out chunks and commits them piece by piece, under a limit. Thread-safe, with one lock.
///
/// Whenever the lock is free:
/// - the commit masks hold exactly what this manager has charged to the budget;
/// - a granule that is not committed is zero and takes no memory, unless its root is marked as stale;
/// - a chunk smaller than a granule lies in a committed one.
///
/// A method that throws [Refusal] has changed no chunk. No memory is uncommitted or unmapped under the lock. Whole huge
/// pages that are committed in one call are offered to the kernel as such.
public final class ChunkManager {
    private final CarrierLock lock = new CarrierLock();
    private final ChunkSettings settings;
    private final Retention retention;
    private final Purger purger;
    private final HugePages hugePages;
    private final BuddyAllocator buddies;
    private final ReservationList reservations;
    private final Committer committer;
    private final Uncommitter uncommitter;
    private final long fixedRangeAddress;

    /// @param purger is asked to run whenever there may be something for [#purgeExpired] to do
    /// @throws Refusal if a fixed range cannot be reserved
    public ChunkManager(ChunkSettings settings, Purger purger) {
        this.settings = settings;
        this.retention = settings.retention();
        this.purger = purger;
        this.hugePages = new HugePages(settings.memory(), settings.hugePages());
        this.buddies = new BuddyAllocator(settings.granuleBytes());
        this.reservations = new ReservationList(settings.memory(), settings.granuleBytes(), buddies);
        this.committer = new Committer(settings.budget());
        this.uncommitter = new Uncommitter(lock, settings, hugePages, reservations, buddies, committer);
        this.fixedRangeAddress = settings.fixedRangeBytes() == ChunkSettings.EXPANDABLE
                ? 0
                : reservations.reserveFixed(settings.fixedRangeBytes()).address;
    }

    /// The start of the fixed range; 0 if the address space is expandable.
    public long fixedRangeAddress() {
        return fixedRangeAddress;
    }

    public boolean hasFixedRange() {
        return fixedRangeAddress != 0;
    }

    /// Whether there is a fixed range, and neither its size nor the commit limit rules out such a block.
    public boolean fixedRangeCouldHold(long blockBytes) {
        return hasFixedRange()
                && blockBytes <= settings.fixedRangeBytes()
                && blockBytes <= settings.budget().limitBytes();
    }

    public long granuleBytes() {
        return settings.granuleBytes();
    }

    /// Whether an uncommitted page reaches the system while its neighbours are in use.
    public boolean returnsSinglePages() {
        return settings.memory().returnsSinglePages();
    }

    public boolean usesHugePages() {
        return hugePages.isEnabled();
    }

    /// False if the user has set a retain limit.
    public boolean retainsOnDemand() {
        return retention.followsDemand();
    }

    /// A policy with this manager's settings, for a holder that keeps free pages within its chunks.
    public Retention newRetention() {
        return retention.newLikeThis();
    }

    /// A chunk of about `preferredBytes`, a power of two, that has the alignment, and whose first `neededBytes` are
    /// committed. It is a span if any of the three is above the root chunk size; then the size need be no power of
    /// two.
    public Chunk take(long preferredBytes, long neededBytes, long alignmentBytes) {
        Chunk chunk;
        long freshBytes;
        long surplusBytes;
        try (var _ = lock.hold()) {
            long committedBefore = committer.committedBytes();
            chunk = Math.max(preferredBytes, Math.max(neededBytes, alignmentBytes)) > ROOT_BYTES
                    ? takeSpanLocked(Math.max(preferredBytes, neededBytes), neededBytes, neededBytes, alignmentBytes)
                    : takeBuddyLocked(preferredBytes, neededBytes, alignmentBytes);
            freshBytes = committer.committedBytes() - committedBefore;
            surplusBytes = noteUseLocked(freshBytes);
        }
        finishCommit(chunk.address, chunk.address + neededBytes, freshBytes, surplusBytes);
        return chunk;
    }

    /// A span for one block of `blockBytes`, placed on as much retained memory as can be. The caller commits it.
    public Chunk takeSpan(long capacityBytes, long blockBytes, long alignmentBytes) {
        if (blockBytes > settings.budget().limitBytes()) {
            throw Refusal.atCommitLimit();
        }
        try (var _ = lock.hold()) {
            Chunk span = takeSpanLocked(capacityBytes, blockBytes, 0, alignmentBytes);
            var _ = noteUseLocked(0);
            return span;
        }
    }

    /// Moves the commit mark of the holder's chunk up to `newEnd` at least.
    public void commitTo(Chunk chunk, long newEnd) {
        commit(chunk, chunk.committedEnd, newEnd);
        chunk.committedEnd = chunk.mask().nextUncommitted(Math.max(chunk.committedEnd, newEnd), chunk.end());
    }

    /// Commits a range of the holder's chunk, and leaves its marks alone.
    public void commit(Chunk chunk, long from, long to) {
        if (chunk.uncommittedBytes(from, to) == 0) {
            return;
        }
        long freshBytes;
        long surplusBytes;
        try (var _ = lock.hold()) {
            freshBytes = committer.commit(chunk.mask(), from, to);
            chunk.committedBytes += freshBytes;
            surplusBytes = noteUseLocked(freshBytes);
        }
        finishCommit(from, to, freshBytes, surplusBytes);
    }

    /// Like [#commit], and makes the range zero. Pages that are fresh from the system are not touched.
    public void commitZeroed(Chunk chunk, long from, long to) {
        for (long[] run : commitFindingDirt(chunk, from, to)) {
            RawMemory.zero(run[0], run[1] - run[0]);
        }
    }

    /// Like [#commitZeroed], but leaves the zeroing to the caller: it returns the start and end of each run that
    /// needs it.
    public List<long[]> commitFindingDirt(Chunk chunk, long from, long to) {
        uncommitter.wipeHoles(chunk, from, to);
        List<long[]> dirtyRuns = findDirtyRuns(chunk, from, to);
        commit(chunk, from, to);
        return dirtyRuns;
    }

    /// Doubles the holder's chunk without moving it, if its upper buddy is free.
    public boolean enlarge(Chunk chunk) {
        try (var _ = lock.hold()) {
            long oldEnd = chunk.end();
            if (!buddies.enlarge(chunk)) {
                return false;
            }
            long dirtyEnd = chunk.reservation.dirtyEnd(oldEnd, chunk.end());
            if (dirtyEnd > oldEnd) {
                chunk.markDirtyUpTo(dirtyEnd);
            }
            refreshLocked(chunk);
            var _ = noteUseLocked(0);
            return true;
        }
    }

    /// Gives back the whole granules within a range of the holder's chunk, which keeps the addresses and its marks.
    ///
    /// @return how much was committed there
    /// @throws SystemCallException if the system refuses; the granules are then still committed, with unknown
    ///     content
    public long uncommit(Chunk chunk, long from, long to) {
        long start = BitUtil.align(from, granuleBytes());
        long end = to & -granuleBytes();
        return start < end && chunk.mask().nextCommitted(start, end) < end
                ? uncommitter.uncommitHeld(chunk, start, end)
                : 0;
    }

    /// Like [#uncommit] for all from `from` on, and lowers the commit mark.
    public long trim(Chunk chunk, long from) {
        long freedBytes = uncommit(chunk, from, chunk.end());
        if (freedBytes > 0) {
            chunk.committedEnd = Math.min(chunk.committedEnd, BitUtil.align(from, granuleBytes()));
        }
        return freedBytes;
    }

    /// Takes chunks back. If free chunks then keep more than the retain limit, the caller uncommits the excess. No
    /// segment may reach them any more, unless it was never handed out. Never fails.
    public void release(List<Chunk> chunks) {
        for (Chunk chunk : chunks) {
            if (retention.shouldTrim(chunk.committedBytes - (chunk.usedEnd() - chunk.address))) {
                trimUnusedEnd(chunk);
            }
            if (chunk.hasHoles) {
                uncommitter.wipeHoles(chunk, chunk.address, chunk.end());
            }
        }
        boolean overLimit;
        try (var _ = lock.hold()) {
            // The latest is listed first, so that the next arena finds them in the order in which this one did.
            for (int index = chunks.size() - 1; index >= 0; index--) {
                buddies.release(chunks.get(index));
            }
            overLimit = retention.excessBytes(buddies.retainedBytes()) > 0;
        }
        if (overLimit) {
            uncommitExcess();
        }
        purger.request();
    }

    /// Sets a part of the retain limit aside for chunks that the caller keeps for reuse, up to a quarter in all.
    public boolean trySetAside(long sizeBytes) {
        return setAside(sizeBytes, sizeBytes, 4) == sizeBytes;
    }

    /// Sets aside as much of `sizeBytes` as is left of the retain limit, and returns how much that was.
    public long setAsideUpTo(long sizeBytes) {
        return setAside(0, sizeBytes, 1);
    }

    /// Undoes [#trySetAside] or [#setAsideUpTo].
    public void endSetAside(long sizeBytes) {
        try (var _ = lock.hold()) {
            retention.endSetAside(sizeBytes);
        }
    }

    /// Uncommits what has lain unused for the purge delay, and unmaps unused reservations.
    ///
    /// @return whether anything is still retained
    /// @throws SystemCallException if the system refuses; what it kept is still accounted for
    public boolean purgeExpired() {
        long expiredBytes;
        try (var _ = lock.hold()) {
            expiredBytes = retention.expiredBytes(inUseBytesLocked(), buddies.retainedBytes(), System.nanoTime());
        }
        var _ = uncommitter.uncommitOldest(expiredBytes);
        var _ = uncommitter.unmapUnused(false);
        return totals().retainedBytes() > 0;
    }

    /// Uncommits every free granule and unmaps every empty reservation; the fixed range too, if `closing`.
    ///
    /// @return whether anything was given back
    /// @throws SystemCallException as [#purgeExpired] does
    public boolean purgeAll(boolean closing) {
        try (var _ = uncommitter.pause()) {
            long retainedBytes;
            try (var _ = lock.hold()) {
                retention.reset();
                retainedBytes = buddies.retainedBytes();
            }
            boolean uncommitted = uncommitter.uncommitOldest(retainedBytes);
            return uncommitter.unmapUnused(closing) || uncommitted;
        }
    }

    public ChunkTotals totals() {
        try (var _ = lock.hold()) {
            return new ChunkTotals(
                    reservations.reservedBytes(),
                    reservations.peakReservedBytes(),
                    committer.committedBytes(),
                    committer.peakBytes(),
                    buddies.retainedBytes(),
                    retention.refaultedBytes());
        }
    }

    /// Counts every chunk. The lock is held for a time linear in their number.
    public ChunkCensus census() {
        try (var _ = uncommitter.pause();
                var _ = lock.hold()) {
            return new ChunkCensus(totals(), reservations.all(), buddies);
        }
    }

    /// Recounts everything, and throws [IllegalStateException] at the first difference.
    public void verify() {
        try (var _ = uncommitter.pause();
                var _ = lock.hold()) {
            new ChunkVerifier(granuleBytes(), buddies).verify(reservations.all(), totals());
        }
    }

    private Chunk takeBuddyLocked(long preferredBytes, long neededBytes, long alignmentBytes) {
        long fittingBytes = ChunkLevel.fittingBytes(Math.max(neededBytes, alignmentBytes));
        long wantedBytes = Math.max(preferredBytes, fittingBytes);
        Chunk free = buddies.find(wantedBytes, fittingBytes);
        if (free == null) {
            var _ = growLocked(ROOT_BYTES, ROOT_BYTES);
            free = requireNonNull(buddies.find(wantedBytes, fittingBytes));
        }
        long sizeBytes = Math.min(wantedBytes, free.sizeBytes);
        long address = BuddyAllocator.placeIn(free, sizeBytes);
        long dirtyEnd = prepareLocked(free.reservation, address, sizeBytes, neededBytes);
        return handOutLocked(buddies.carve(free, address, sizeBytes), dirtyEnd);
    }

    private Chunk takeSpanLocked(long capacityBytes, long expectedBytes, long neededBytes, long alignmentBytes) {
        long spanBytes = BitUtil.align(capacityBytes, ROOT_BYTES);
        Reservation best = null;
        long bestAddress = 0;
        long bestWarmBytes = -1;
        for (Reservation reservation : reservations.all()) {
            int root = bestWarmBytes < expectedBytes
                    ? reservation.findFreeRun(spanBytes, expectedBytes, alignmentBytes, buddies.retainedBytes() > 0)
                    : -1;
            long address = reservation.addressOf(root);
            long warmBytes = root < 0 ? -1 : reservation.mask.committedBytes(address, address + expectedBytes);
            if (warmBytes > bestWarmBytes) {
                best = reservation;
                bestAddress = address;
                bestWarmBytes = warmBytes;
            }
        }
        if (best == null) {
            best = growLocked(spanBytes, alignmentBytes);
            bestAddress = best.address;
        }
        long dirtyEnd = prepareLocked(best, bestAddress, spanBytes, neededBytes);
        return handOutLocked(buddies.claimSpan(best, best.rootOf(bestAddress), spanBytes), dirtyEnd);
    }

    private Reservation growLocked(long sizeBytes, long alignmentBytes) {
        Reservation added = reservations.grow(sizeBytes, alignmentBytes);
        // If the request is refused after all, the reservation stays empty.
        purger.request();
        return added;
    }

    /// Opens a free range and commits its start. Returns where its dirty bytes end.
    private long prepareLocked(Reservation reservation, long address, long sizeBytes, long neededBytes) {
        reservations.open(reservation, address, address + sizeBytes);
        long dirtyEnd = reservation.dirtyEnd(address, address + sizeBytes);
        var _ = committer.commit(reservation.mask, address, address + neededBytes);
        return dirtyEnd;
    }

    /// Tells the retention policy, and returns how much retained memory should make way.
    private long noteUseLocked(long freshBytes) {
        retention.reused(buddies.retainedBytes());
        return freshBytes == 0
                ? 0
                : retention.committed(freshBytes, inUseBytesLocked(), buddies.retainedBytes(), System.nanoTime());
    }

    private void finishCommit(long from, long to, long freshBytes, long surplusBytes) {
        if (freshBytes >= HugePages.BYTES) {
            hugePages.allow(from, to);
        }
        if (surplusBytes > 0) {
            try {
                var _ = uncommitter.uncommitOldest(surplusBytes);
            } catch (SystemCallException refused) {
                // The memory stays retained, and the purger meets the refusal again.
            }
        }
    }

    private void trimUnusedEnd(Chunk chunk) {
        try {
            retention.trimmed(trim(chunk, chunk.usedEnd()));
        } catch (SystemCallException refused) {
            retention.stopTrimming();
        }
    }

    private long setAside(long minBytes, long maxBytes, int limitDivisor) {
        long grantedBytes;
        boolean overLimit;
        try (var _ = lock.hold()) {
            grantedBytes = retention.setAside(minBytes, maxBytes, limitDivisor);
            overLimit = grantedBytes > 0 && retention.excessBytes(buddies.retainedBytes()) > 0;
        }
        if (overLimit) {
            uncommitExcess();
        }
        return grantedBytes;
    }

    private void uncommitExcess() {
        try {
            uncommitter.uncommitExcess();
        } catch (SystemCallException refused) {
            // The memory stays retained, and the purger meets the refusal again.
        }
    }

    private List<long[]> findDirtyRuns(Chunk chunk, long from, long to) {
        List<long[]> runs = new ArrayList<>();
        CommitMask mask = chunk.mask();
        long staleEnd;
        try (var _ = lock.hold()) {
            staleEnd = chunk.reservation.staleEnd(from, to);
        }
        runs.add(new long[] {from, staleEnd});
        for (long start = mask.nextCommitted(staleEnd, to); start < to; ) {
            long end = mask.nextUncommitted(start, to);
            runs.add(new long[] {start, end});
            start = mask.nextCommitted(end, to);
        }
        return runs;
    }

    private long inUseBytesLocked() {
        return committer.committedBytes() - buddies.retainedBytes();
    }

    private static Chunk handOutLocked(Chunk chunk, long dirtyEnd) {
        chunk.reset(dirtyEnd);
        chunk.hasHoles = false;
        chunk.committedEnd = chunk.address;
        refreshLocked(chunk);
        return chunk;
    }

    private static void refreshLocked(Chunk chunk) {
        chunk.committedEnd = chunk.mask().nextUncommitted(chunk.committedEnd, chunk.end());
        chunk.committedBytes = chunk.countCommittedBytes();
    }
}
