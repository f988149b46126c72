package dev.granule.chunk;

import dev.granule.commit.CommitMask;
import org.jspecify.annotations.Nullable;

/// The header of a chunk. It lives on the Java heap, so the chunk's own pages can be uncommitted.
///
/// A chunk is aligned to its size, a power of two. The exception is a *span*: several adjacent root chunks under one
/// header, for a request above 4 MiB.
///
/// While it is in use, only its holder touches the three marks:
/// ```text
/// address          usedEnd        committedEnd                  end
///    | handed out     | ready           | committed on demand     |
/// ```
/// `dirtyEnd` may lie anywhere: every byte above both it and `usedEnd` is zero.
public final class Chunk {
    enum State {
        FREE,
        IN_USE,
        /// Off the free lists while a thread uncommits it without the lock.
        PURGING
    }

    final RootChunkArea area;
    final long address;
    long sizeBytes;
    State state = State.FREE;

    /// How much of the chunk lies in committed granules, including any above `committedEnd`.
    long committedBytes;

    long committedEnd;
    private long usedEnd;
    private long dirtyEnd;

    /// The neighbours by address, within the root chunk area.
    @Nullable
    Chunk below;

    @Nullable
    Chunk above;

    /// The neighbours in a free list.
    @Nullable
    Chunk newer;

    @Nullable
    Chunk older;

    Chunk(RootChunkArea area, long address, long sizeBytes) {
        this.area = area;
        this.address = address;
        this.sizeBytes = sizeBytes;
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

    boolean isSpan() {
        return sizeBytes > ChunkLevel.ROOT_BYTES;
    }

    CommitMask mask() {
        return area.reservation.mask;
    }

    /// What the mask says. A chunk smaller than a granule counts only its own share of it.
    long countCommittedBytes() {
        return Math.min(sizeBytes, mask().committedBytes(address, end()));
    }

    @Override
    public String toString() {
        return state + " chunk of " + sizeBytes + " bytes at 0x" + Long.toHexString(address);
    }
}
