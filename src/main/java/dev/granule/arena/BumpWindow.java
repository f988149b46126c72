package dev.granule.arena;

import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import dev.granule.os.RawMemory;
import org.agrona.BitUtil;

/// The stretch of the current chunk that an arena may hand out by moving `top` alone.
///
/// Committing, zeroing, sampling and the reuse of freed blocks all work by pulling in an end, so none of them costs the
/// fast path a branch:
/// ```text
/// rawEnd = min(the chunk's committedEnd, samplePoint)     for blocks that need no zeroing
/// end    = min(rawEnd, zeroedEnd)                         for the others
/// ```
/// Both are 0 while the window is *shut*. All bytes from `top` to `zeroedEnd` are zero. The distance from `top` to
/// `samplePoint` is what the sampler has lent; only [#bump] and [#spend] use it up. Not thread-safe.
final class BumpWindow {
    /// Zeroing ahead starts small, for the arenas that stay small, and grows to amortize the slow path.
    private static final long MIN_AHEAD_BYTES = 256;

    private static final long MAX_AHEAD_BYTES = 16 << 10;

    private long top;
    private long end;
    private long rawEnd;
    private long samplePoint;
    private long zeroedEnd;
    private long aheadBytes = MIN_AHEAD_BYTES;

    /// Once blocks are freed, alignment padding must be filed as free too, or it would keep them from ever merging.
    private boolean filesPadding;

    /// The fast path: a block of `sizeBytes > 0`, or `NO_ADDRESS` if the window is too short.
    long bump(long sizeBytes, long alignmentBytes, boolean zeroed) {
        long start = top;
        if (alignmentBytes > Words.BYTES) {
            start = BitUtil.align(start, alignmentBytes);
            if (filesPadding && start != top) {
                return NO_ADDRESS;
            }
        }
        if (sizeBytes > (zeroed ? end : rawEnd) - start) {
            return NO_ADDRESS;
        }
        top = start + Words.roundUp(sizeBytes);
        return start;
    }

    long top() {
        return top;
    }

    boolean filesPadding() {
        return filesPadding;
    }

    long sampleDistance() {
        return samplePoint - top;
    }

    /// Shuts the window, which may now reach past the sample point.
    void setSampleDistance(long distanceBytes) {
        samplePoint = top + distanceBytes;
        shut();
    }

    /// Counts a block that came from elsewhere against the sample distance, and shuts the window.
    void spend(long blockBytes) {
        samplePoint -= blockBytes;
        shut();
    }

    /// Sends the next allocation to the free blocks first.
    void preferFreeBlocks() {
        filesPadding = true;
        shut();
    }

    void open(Chunk chunk) {
        rawEnd = Math.min(chunk.committedEnd(), samplePoint & -Words.BYTES);
        end = Math.min(rawEnd, zeroedEnd);
    }

    /// Hands out the bytes from `start` to `newTop`, which the chunk has committed.
    void advance(Chunk chunk, long start, long newTop, boolean zeroed) {
        if (zeroed && newTop > zeroedEnd) {
            zeroAhead(chunk, Math.max(start, zeroedEnd), newTop);
        }
        moveTop(newTop);
    }

    /// Takes back the bytes from `newTop` on. They are zeroed when next handed out, not now: a stale segment may
    /// still write to them.
    void rollBack(long newTop) {
        aheadBytes = MIN_AHEAD_BYTES;
        enter(newTop, newTop);
    }

    /// Goes on at `start`, where the bytes up to `knownZeroEnd` are zero.
    void enter(long start, long knownZeroEnd) {
        moveTop(start);
        zeroedEnd = knownZeroEnd;
    }

    /// Forgets the habits of the arena that has just closed, but not the sample distance.
    void restart(long start, long knownZeroEnd) {
        filesPadding = false;
        aheadBytes = Math.max(MIN_AHEAD_BYTES, knownZeroEnd - start);
        enter(start, knownZeroEnd);
    }

    void verify(Chunk chunk) {
        if (top < chunk.address() || top > chunk.committedEnd() || Math.max(end, rawEnd) > chunk.committedEnd()) {
            throw new IllegalStateException("the bump window 0x%x..0x%x has left its %s".formatted(top, rawEnd, chunk));
        }
    }

    private void zeroAhead(Chunk chunk, long from, long neededEnd) {
        long to = Math.clamp(from + aheadBytes, neededEnd, chunk.committedEnd());
        long dirtyEnd = Math.min(to, chunk.dirtyEnd());
        if (from < dirtyEnd) {
            RawMemory.zero(from, dirtyEnd - from);
        }
        zeroedEnd = to < chunk.dirtyEnd() ? to : chunk.committedEnd();
        aheadBytes = Math.min(aheadBytes * 4, MAX_AHEAD_BYTES);
    }

    private void moveTop(long newTop) {
        samplePoint += newTop - top;
        top = newTop;
        shut();
    }

    private void shut() {
        end = 0;
        rawEnd = 0;
    }
}
