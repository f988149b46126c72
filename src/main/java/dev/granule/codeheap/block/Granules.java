package dev.granule.codeheap.block;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.CommitMask;
import dev.granule.commit.CommitOptions;
import dev.granule.commit.Committer;
import dev.granule.commit.Retention;
import dev.granule.os.SystemCallException;

/// Which granules of a heap are committed, and why. Guarded by the heap's lock. A granule is in one of four states:
///
/// - *pinned*: it holds part of a used block, or a header
/// - *retained*: it lies inside free space, and is still committed for reuse
/// - *leaving*: the purger is uncommitting it, outside the lock
/// - *fresh*: it is not committed, and reads as zero
///
/// The first three count against the limit. Methods take addresses, `to` exclusive, and act on each granule touched.
public final class Granules {
    /// Opening changes a mapping's protection, so it is done in large steps. It costs no memory.
    private static final long OPEN_STEP_BYTES = 4L << 20;

    /// What a heap retains before it has seen any demand.
    private static final long FIRST_RETAIN_LIMIT_BYTES = 16L << 20;

    private final Geometry geometry;
    private final HeapMemory memory;
    private final long limitBytes;
    private final Committer committer;
    private final Retention retention;
    private final CommitMask committed;
    private final CommitMask pinned;
    private final CommitMask retained;
    private long openEnd;
    private long surplusBytes;
    private long failedUncommitCount;

    /// The end of all that was ever pinned. Where pages are not really returned, only those above it read as zero.
    private long touchedEnd;

    private Range leaving = Range.EMPTY;

    /// When retained granules must next be looked at.
    public enum Due {
        NOTHING,
        LATER,
        NOW
    }

    public record Range(long from, long to) {
        public static final Range EMPTY = new Range(0, 0);

        public long sizeBytes() {
            return to - from;
        }
    }

    Granules(Geometry geometry, HeapMemory memory, CommitOptions options) {
        this.geometry = geometry;
        this.memory = memory;
        this.limitBytes = options.commitLimitBytes();
        this.committer = new Committer(new CommitBudget(limitBytes));
        this.retention = options.newRetention(FIRST_RETAIN_LIMIT_BYTES);
        this.committed = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
        this.pinned = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
        this.retained = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
        this.openEnd = geometry.originAddress();
    }

    public long committedBytes() {
        return committer.committedBytes();
    }

    public long retainedBytes() {
        return retained.committedBytes();
    }

    /// What a purge would give back, or is giving back now.
    public long unpinnedBytes() {
        return retained.committedBytes() + leaving.sizeBytes();
    }

    public long peakBytes() {
        return committer.peakBytes();
    }

    public long limitBytes() {
        return limitBytes;
    }

    public long refaultedBytes() {
        return retention.refaultedBytes();
    }

    public long failedUncommitCount() {
        return failedUncommitCount;
    }

    /// Ask this after a block was placed or freed, and hand the answer to `RetainedMemory` once the lock is
    /// released.
    public Due due() {
        long retainedBytes = retainedBytes();
        if (retainedBytes == 0) {
            return Due.NOTHING;
        }
        return retainedBytes > retention.limitBytes() || surplusBytes > 0 ? Due.NOW : Due.LATER;
    }

    /// Makes retention start again from its first limit.
    public void forgetDemand() {
        retention.reset();
    }

    /// What must go back because of the retain limit. Going down to half spares the next free a call to the kernel.
    long excessBytes() {
        return retainedBytes() > retention.limitBytes() ? retainedBytes() - retention.limitBytes() / 2 : 0;
    }

    /// What must go back because fresh granules were needed in spite of it. It is reported once.
    long takeSurplusBytes() {
        long takenBytes = surplusBytes;
        surplusBytes = 0;
        return takenBytes;
    }

    /// What must go back because it has lain unused for the purge delay.
    long expiredBytes() {
        return retention.expiredBytes(pinned.committedBytes(), retainedBytes(), System.nanoTime());
    }

    long openBytes() {
        return openEnd - geometry.originAddress();
    }

    /// For a range that starts at a header, whose granule is pinned in any case.
    boolean isPinnedFromHeader(long from, long to) {
        return to - from <= geometry.granuleBytes()
                ? pinned.isCommitted(to - 1)
                : pinned.uncommittedBytes(from, to) == 0;
    }

    boolean isLeaving(long from, long to) {
        return from < leaving.to() && leaving.from() < to;
    }

    long leavingEnd() {
        return leaving.to();
    }

    /// Whether the limit allows pinning a range, no part of which is leaving.
    boolean mayPin(long from, long to) {
        return committed.uncommittedBytes(from, to) <= limitBytes - committedBytes();
    }

    /// Pins a range that [#mayPin] allows, and returns a run of its bytes that read as zero. If the system refuses,
    /// nothing more is pinned.
    Range pin(long from, long to) {
        open(to);
        long freshFrom = committed.nextUncommitted(from, to);
        long freshTo = committed.nextCommitted(freshFrom, to);
        long freshBytes = committer.commit(committed, freshFrom, to);
        if (freshBytes > 0) {
            populate(geometry.granuleFloor(freshFrom), geometry.granuleCeiling(to));
        }
        retained.uncommit(from, to);
        pinned.commit(from, to);
        retention.reused(retainedBytes());
        if (freshBytes > 0) {
            surplusBytes = retention.committed(freshBytes, pinned.committedBytes(), retainedBytes(), System.nanoTime());
        }
        long zeroFrom = memory.returnsPages() ? freshFrom : Math.clamp(touchedEnd, freshFrom, freshTo);
        touchedEnd = Math.max(touchedEnd, geometry.granuleCeiling(to));
        return new Range(zeroFrom, freshTo);
    }

    void unpin(long from, long to) {
        pinned.uncommit(from, to);
        retained.commit(from, to);
    }

    /// Makes the highest run of retained granules below `ceiling` leave, up to `maxBytes` of it in whole granules.
    Range startLeaving(long ceiling, long maxBytes) {
        long origin = geometry.originAddress();
        long to = retained.endOfCommitted(origin, Math.min(ceiling, openEnd));
        long from = to;
        while (from > origin && to - from < maxBytes && retained.isCommitted(from - 1)) {
            from -= geometry.granuleBytes();
        }
        retained.uncommit(from, to);
        leaving = new Range(from, to);
        return leaving;
    }

    /// @param overLimit whether the granules left because of the retain limit
    void finishLeaving(boolean uncommitted, boolean overLimit) {
        if (!uncommitted) {
            retained.commit(leaving.from(), leaving.to());
            failedUncommitCount++;
        } else if (overLimit) {
            retention.returnedExcess(committer.uncommit(committed, leaving.from(), leaving.to()), System.nanoTime());
        } else {
            retention.returned(committer.uncommit(committed, leaving.from(), leaving.to()));
        }
        leaving = Range.EMPTY;
    }

    /// Compares the states with the granules that a walk of the blocks found to be needed.
    void verify(CommitMask needed) {
        committed.verify();
        pinned.verify();
        retained.verify();
        for (long at = geometry.originAddress(); at < openEnd; at += geometry.granuleBytes()) {
            int states = (pinned.isCommitted(at) ? 1 : 0)
                    + (retained.isCommitted(at) ? 1 : 0)
                    + (isLeaving(at, at + 1) ? 1 : 0);
            if (pinned.isCommitted(at) != needed.isCommitted(at) || states != (committed.isCommitted(at) ? 1 : 0)) {
                throw new IllegalStateException("granule 0x%x: needed %b, pinned %b, retained %b"
                        .formatted(at, needed.isCommitted(at), pinned.isCommitted(at), retained.isCommitted(at)));
            }
        }
        if (pinned.committedBytes() != needed.committedBytes()
                || committedBytes() != pinned.committedBytes() + unpinnedBytes()) {
            throw new IllegalStateException("%d bytes are needed, %d pinned and %d committed, with a limit of %d"
                    .formatted(needed.committedBytes(), pinned.committedBytes(), committedBytes(), limitBytes()));
        }
    }

    private void populate(long from, long to) {
        try {
            memory.commit(from, to - from);
        } catch (SystemCallException refusal) {
            // Some of the pages may be resident, so they stay charged until a purge.
            for (long at = from; at < to; at += geometry.granuleBytes()) {
                if (!pinned.isCommitted(at)) {
                    retained.commit(at, at + 1);
                }
            }
            throw refusal;
        }
    }

    private void open(long to) {
        if (to > openEnd) {
            long newEnd = Math.min(geometry.endAddress(), geometry.granuleCeiling(to) + OPEN_STEP_BYTES);
            memory.open(openEnd, newEnd - openEnd);
            openEnd = newEnd;
        }
    }
}
