package dev.granule.arena.pages;

import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Refusal;
import dev.granule.commit.Retention;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCallException;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.List;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// Commits the pages that a heap puts to use, and gives idle ones back as a [Retention] says.
///
/// Whenever the page heap's lock is free, `idleBytes` is the sum over the held chunks, and each that has idle granules
/// is in `queue`. Methods named `Locked` need that lock, and the others must be called without it.
///
/// Pages go back without the lock, one piece at a time. Their addresses can be dealt out meanwhile, so a thread that
/// wants to use just that piece waits for the system call to end. The locks are taken in the order `turn`, the page
/// heap's, `calling`.
final class IdlePages {
    /// Bounds that wait.
    private static final long MAX_PIECE_BYTES = 8L << 20;

    /// A retain limit is borrowed, and an excess is returned, in steps of this size, so that few frees need either.
    private static final long STEP_BYTES = 256L << 10;

    private final CarrierLock turn = new CarrierLock();
    private final CarrierLock calling = new CarrierLock();
    private final CarrierLock lock;
    private final ChunkManager manager;
    private final Retention retention;
    private final ArrayDeque<HeldChunk> queue = new ArrayDeque<>();
    private long idleBytes;
    private long inUseBytes;

    /// What should go back because it raises the peak.
    private long surplusBytes;

    /// This heap's share of a retain limit that the user has set for the whole space.
    private long borrowedBytes;

    /// The piece that is on its way back. It counts as neither idle nor in use.
    private @Nullable HeldChunk pieceChunk;

    private long pieceFrom;
    private long pieceTo;

    /// Guarded by `calling`.
    private boolean pieceHasGone;

    IdlePages(ChunkManager manager, CarrierLock lock) {
        this.manager = manager;
        this.lock = lock;
        this.retention = manager.newRetention();
    }

    long idleBytesLocked() {
        return idleBytes;
    }

    long committedBytesLocked() {
        return idleBytes + inUseBytes;
    }

    void addLocked(HeldChunk held) {
        noteIdleLocked(held, held.idle.committedBytes());
    }

    /// Undoes [#addLocked] within the same hold of the lock, so that no piece of the chunk is on its way back.
    void removeLocked(HeldChunk held) {
        idleBytes -= held.idle.committedBytes();
        queue.removeLastOccurrence(held);
    }

    /// Makes sure that free pages are committed, and stay so.
    ///
    /// @param dirt if not null, gets the start and end of each run that may not be zero
    /// @throws Refusal having changed nothing
    void beginUseLocked(HeldChunk held, long from, long to, @Nullable List<long[]> dirt) {
        if (held == pieceChunk && from < pieceTo && pieceFrom < to) {
            settlePieceLocked();
        }
        long freshBytes = held.chunk.uncommittedBytes(from, to);
        if (freshBytes > 0 && dirt != null) {
            dirt.addAll(manager.commitFindingDirt(held.chunk, from, to));
        } else if (freshBytes > 0) {
            manager.commit(held.chunk, from, to);
        } else if (dirt != null) {
            dirt.add(new long[] {from, to});
        }
        long reusedBytes = held.beginUse(from, to);
        idleBytes -= reusedBytes;
        inUseBytes += reusedBytes + freshBytes;
        retention.reused(idleBytes);
        if (freshBytes > 0) {
            surplusBytes = retention.committed(freshBytes, inUseBytes, idleBytes, System.nanoTime());
        }
    }

    void endUseLocked(HeldChunk held, long from, long to) {
        long freedBytes = held.endUse(from, to);
        inUseBytes -= freedBytes;
        noteIdleLocked(held, freedBytes);
    }

    /// Gives back what may not be kept. Never fails. It first looks without the lock, which is enough, since each
    /// thread calls this after its own changes.
    void shedExcess() {
        if (idleBytes > allowedBytes() || surplusBytes > 0) {
            shed();
        }
    }

    /// Gives back what has been idle for the purge delay, and tells whether anything is still idle.
    boolean purgeExpired() {
        long expiredBytes;
        try (var _ = lock.hold()) {
            expiredBytes = retention.expiredBytes(inUseBytes, idleBytes, System.nanoTime());
        }
        var _ = giveBack(expiredBytes, false);
        try (var _ = lock.hold()) {
            repayLocked(idleBytes);
            return idleBytes > 0;
        }
    }

    /// Gives back all that is idle, and tells whether there was anything.
    boolean purgeAll() {
        long quotaBytes;
        try (var _ = turn.hold();
                var _ = lock.hold()) {
            retention.reset();
            quotaBytes = idleBytes;
        }
        boolean purged = giveBack(quotaBytes, false);
        try (var _ = lock.hold()) {
            repayLocked(idleBytes);
        }
        return purged;
    }

    /// Forgets every chunk. No piece may be on its way.
    void clearLocked() {
        repayLocked(0);
        queue.clear();
        idleBytes = 0;
        inUseBytes = 0;
    }

    void verifyLocked(Collection<HeldChunk> chunks) {
        long countedIdle =
                chunks.stream().mapToLong(held -> held.idle.committedBytes()).sum();
        long countedAll =
                chunks.stream().mapToLong(held -> held.chunk.committedBytes()).sum();
        if (countedIdle != idleBytes || countedAll != committedBytesLocked()) {
            throw new IllegalStateException("a heap has %d bytes idle of %d committed, recorded %d of %d"
                    .formatted(countedIdle, countedAll, idleBytes, committedBytesLocked()));
        }
    }

    private long allowedBytes() {
        return retention.followsDemand() ? retention.limitBytes() : borrowedBytes;
    }

    private void shed() {
        long excessBytes;
        long peakBytes;
        try (var _ = lock.hold()) {
            if (!retention.followsDemand() && idleBytes > borrowedBytes) {
                borrowedBytes += manager.setAsideUpTo(BitUtil.align(idleBytes - borrowedBytes, STEP_BYTES));
            }
            long keptBytes = allowedBytes() - Math.min(STEP_BYTES, allowedBytes() / 8);
            excessBytes = idleBytes > allowedBytes() ? idleBytes - keptBytes : 0;
            peakBytes = surplusBytes - excessBytes;
            surplusBytes = 0;
        }
        try {
            var _ = giveBack(excessBytes, true);
            var _ = giveBack(peakBytes, false);
        } catch (SystemCallException refused) {
            // The pages stay idle, and the purger meets the refusal again.
        }
    }

    private void repayLocked(long keptBytes) {
        if (borrowedBytes > keptBytes) {
            manager.endSetAside(borrowedBytes - keptBytes);
            borrowedBytes = keptBytes;
        }
    }

    private boolean giveBack(long quotaBytes, boolean isExcess) {
        long doneBytes = 0;
        for (long pieceBytes = 1; doneBytes < quotaBytes && pieceBytes > 0; doneBytes += pieceBytes) {
            pieceBytes = giveBackPiece(Math.min(quotaBytes - doneBytes, MAX_PIECE_BYTES), isExcess);
        }
        return doneBytes > 0;
    }

    /// Returns the size of the piece, or 0 if nothing is idle.
    private long giveBackPiece(long maxBytes, boolean isExcess) {
        try (var _ = turn.hold()) {
            HeldChunk held;
            try (var _ = lock.hold()) {
                held = findColdLocked();
                if (held == null) {
                    return 0;
                }
                claimPieceLocked(held, maxBytes);
            }
            long goneBytes = 0;
            try {
                goneBytes = manager.uncommit(held.chunk, pieceFrom, pieceTo);
                return goneBytes;
            } finally {
                pieceHasGone = goneBytes > 0;
                calling.unlock();
                noteGone(goneBytes, isExcess);
            }
        }
    }

    /// The chunk that has had idle pages the longest. One that was used meanwhile gets a second chance.
    private @Nullable HeldChunk findColdLocked() {
        for (HeldChunk held = queue.peek(); held != null; held = queue.peek()) {
            held.isQueued = held.idle.committedBytes() > 0;
            if (held.isQueued && !held.wasUsed) {
                return held;
            }
            queue.remove();
            held.wasUsed = false;
            if (held.isQueued) {
                queue.add(held);
            }
        }
        return null;
    }

    private void claimPieceLocked(HeldChunk held, long maxBytes) {
        pieceFrom = held.findHighIdle(maxBytes);
        pieceTo = held.idle.nextUncommitted(pieceFrom, held.chunk.end());
        idleBytes -= held.idle.uncommit(pieceFrom, pieceTo);
        pieceChunk = held;
        calling.lock();
    }

    private void noteGone(long goneBytes, boolean isExcess) {
        try (var _ = lock.hold()) {
            settlePieceLocked();
            if (isExcess) {
                retention.returnedExcess(goneBytes, System.nanoTime());
            } else {
                retention.returned(goneBytes);
            }
        }
    }

    /// Waits for the system call. If that failed, the piece is idle again.
    private void settlePieceLocked() {
        try (var _ = calling.hold()) {
            if (pieceChunk != null && !pieceHasGone) {
                noteIdleLocked(pieceChunk, pieceChunk.markIdle(pieceFrom, pieceTo));
            }
            pieceChunk = null;
        }
    }

    private void noteIdleLocked(HeldChunk held, long addedBytes) {
        idleBytes += addedBytes;
        if (!held.isQueued) {
            queue.add(held);
            held.isQueued = true;
        }
    }
}
