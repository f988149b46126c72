package dev.granule.codeheap.block;

import dev.granule.commit.CommitMask;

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

    private final Geometry geometry;
    private final HeapMemory memory;
    private final long limitBytes;
    private final CommitMask pinned;
    private final CommitMask retained;
    private long openEnd;
    private long peakBytes;
    private Range leaving = Range.EMPTY;

    public record Range(long from, long to) {
        public static final Range EMPTY = new Range(0, 0);

        public long sizeBytes() {
            return to - from;
        }
    }

    Granules(Geometry geometry, HeapMemory memory, long limitBytes) {
        this.geometry = geometry;
        this.memory = memory;
        this.limitBytes = limitBytes;
        this.pinned = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
        this.retained = new CommitMask(geometry.originAddress(), geometry.reservedBytes(), geometry.granuleBytes());
        this.openEnd = geometry.originAddress();
    }

    public long committedBytes() {
        return pinned.committedBytes() + retained.committedBytes() + leaving.sizeBytes();
    }

    public long retainedBytes() {
        return retained.committedBytes();
    }

    /// What a purge would give back, or is giving back now.
    public long unpinnedBytes() {
        return retained.committedBytes() + leaving.sizeBytes();
    }

    public long peakBytes() {
        return peakBytes;
    }

    public long limitBytes() {
        return limitBytes;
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
        return pinned.uncommittedBytes(from, to) - retained.committedBytes(from, to) <= limitBytes - committedBytes();
    }

    /// Pins a range, and returns its first run of fresh bytes. If the system refuses, nothing has changed.
    Range pin(long from, long to) {
        open(to);
        long freshFrom = retained.nextUncommitted(pinned.nextUncommitted(from, to), to);
        long freshTo = retained.nextCommitted(freshFrom, pinned.nextCommitted(freshFrom, to));
        retained.uncommit(from, to);
        pinned.commit(from, to);
        peakBytes = Math.max(peakBytes, committedBytes());
        return new Range(freshFrom, freshTo);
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

    void finishLeaving(boolean uncommitted) {
        if (!uncommitted) {
            retained.commit(leaving.from(), leaving.to());
        }
        leaving = Range.EMPTY;
    }

    /// Compares the states with the granules that a walk of the blocks found to be needed.
    void verify(CommitMask needed) {
        pinned.verify();
        retained.verify();
        for (long at = geometry.originAddress(); at < openEnd; at += geometry.granuleBytes()) {
            int states = (pinned.isCommitted(at) ? 1 : 0) + (retained.isCommitted(at) ? 1 : 0);
            if (pinned.isCommitted(at) != needed.isCommitted(at) || states + (isLeaving(at, at + 1) ? 1 : 0) > 1) {
                throw new IllegalStateException("granule 0x%x: needed %b, pinned %b, retained %b"
                        .formatted(at, needed.isCommitted(at), pinned.isCommitted(at), retained.isCommitted(at)));
            }
        }
        if (pinned.committedBytes() != needed.committedBytes() || committedBytes() > limitBytes) {
            throw new IllegalStateException("%d bytes are needed, %d pinned and %d committed, with a limit of %d"
                    .formatted(needed.committedBytes(), pinned.committedBytes(), committedBytes(), limitBytes));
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
