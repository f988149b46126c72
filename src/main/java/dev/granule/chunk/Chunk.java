package dev.granule.chunk;

import dev.granule.commit.CommitMask;
import org.jspecify.annotations.Nullable;

/// The header of a chunk. It lives on the Java heap, so the chunk's own pages can be uncommitted.
///
/// A chunk is aligned to its size, a power of two. There are two exceptions. A *span* is several adjacent root chunks
/// under one header. A *slice* is a part of a committed chunk, which that chunk's holder has dealt out; the manager
/// does not know of it.
///
/// While it is in use, only its holder touches the three marks:
/// ```text
/// address          usedEnd        committedEnd                  end
///    | handed out     | ready           | committed on demand     |
/// ```
/// `dirtyEnd` may lie anywhere: every byte above both it and `usedEnd` is zero. All below `committedEnd` is committed,
/// unless the holder has made *holes* by uncommitting ranges.
public final class Chunk {
    enum State {
        FREE,
        IN_USE,
        /// Off the free lists while a thread uncommits it without the lock.
        PURGING,
        /// A root chunk within a span that starts lower.
        COVERED,
        SLICE
    }

    final Reservation reservation;
    final long address;
    long sizeBytes;
    State state = State.FREE;
    boolean hasHoles;

    /// How much of the chunk lies in committed granules, including any above `committedEnd`.
    long committedBytes;

    long committedEnd;
    private long usedEnd;
    private long dirtyEnd;

    /// Orders free chunks by the time at which they were listed.
    long listedSequence;

    /// The neighbours by address, within the root chunk.
    @Nullable
    Chunk below;

    @Nullable
    Chunk above;

    /// The neighbours in a free list.
    @Nullable
    Chunk newer;

    @Nullable
    Chunk older;

    Chunk(Reservation reservation, long address, long sizeBytes) {
        this.reservation = reservation;
        this.address = address;
        this.sizeBytes = sizeBytes;
    }

    /// A header for a committed part of this chunk, in which every byte that has not been handed out is zero.
    public Chunk slice(long sliceAddress, long sliceBytes) {
        Chunk slice = new Chunk(reservation, sliceAddress, sliceBytes);
        slice.state = State.SLICE;
        slice.committedBytes = sliceBytes;
        slice.committedEnd = slice.end();
        slice.reset(sliceAddress);
        return slice;
    }

    public boolean isSlice() {
        return state == State.SLICE;
    }

    public long address() {
        return address;
    }

    public long sizeBytes() {
        return sizeBytes;
    }

    public long end() {
        return address + sizeBytes;
    }

    public long committedBytes() {
        return committedBytes;
    }

    public long committedEnd() {
        return committedEnd;
    }

    public long usedEnd() {
        return usedEnd;
    }

    public long dirtyEnd() {
        return dirtyEnd;
    }

    /// Whether its present holder has uncommitted any of it.
    public boolean hasHoles() {
        return hasHoles;
    }

    /// The size of the uncommitted granules that a range of the holder's chunk touches.
    public long uncommittedBytes(long from, long to) {
        return mask().uncommittedBytes(from, to);
    }

    /// The lowest committed address in a range of the holder's chunk, or `to`.
    public long nextCommitted(long from, long to) {
        return mask().nextCommitted(from, to);
    }

    /// The lowest uncommitted address in a range of the holder's chunk, or `to`.
    public long nextUncommitted(long from, long to) {
        return mask().nextUncommitted(from, to);
    }

    /// Moves the used mark. Bytes that it gives up stay dirty, since a stale segment can still write to them.
    public void setUsedEnd(long newEnd) {
        dirtyEnd = Math.max(dirtyEnd, usedEnd);
        usedEnd = newEnd;
    }

    /// Records that nothing is handed out, and that every byte from `cleanStart` on is zero.
    public void reset(long cleanStart) {
        usedEnd = address;
        dirtyEnd = cleanStart;
    }

    void markDirtyUpTo(long end) {
        dirtyEnd = Math.max(dirtyEnd, end);
    }

    CommitMask mask() {
        return reservation.mask;
    }

    /// What the mask says. A chunk smaller than a granule counts only its own share of it.
    long countCommittedBytes() {
        return Math.min(sizeBytes, mask().committedBytes(address, end()));
    }

    /// Halves this chunk, and returns a new header for the upper half.
    Chunk split() {
        sizeBytes /= 2;
        Chunk upper = new Chunk(reservation, end(), sizeBytes);
        upper.linkTo(above);
        linkTo(upper);
        return upper;
    }

    /// Doubles this chunk over its upper buddy, whose header is dropped.
    void join(Chunk upper) {
        sizeBytes *= 2;
        linkTo(upper.above);
    }

    /// The other half of this chunk's parent, if that half is free and not split.
    @Nullable
    Chunk freeBuddy() {
        Chunk buddy = (address & sizeBytes) == 0 ? above : below;
        return buddy != null && buddy.sizeBytes == sizeBytes && buddy.state == State.FREE ? buddy : null;
    }

    private void linkTo(@Nullable Chunk upper) {
        above = upper;
        if (upper != null) {
            upper.below = this;
        }
    }

    @Override
    public String toString() {
        return state + " chunk of " + sizeBytes + " bytes at 0x" + Long.toHexString(address);
    }
}
