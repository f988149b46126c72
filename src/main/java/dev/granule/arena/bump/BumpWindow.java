package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.arena.free.Paddings;
import dev.granule.arena.free.Words;
import dev.granule.concurrent.BiasedLock;
import org.agrona.BitUtil;

/// The stretch of the current chunk that an arena may hand out by moving `top` alone. Not thread-safe.
///
/// Committing, zeroing, sampling and the reuse of freed blocks all work by pulling in an end, so none of them costs the
/// fast path a branch:
/// ```text
/// top               end                  rawEnd
///  | zero, committed | committed, dirty    |
/// ```
/// Both ends are 0 while the window is *shut*. The allocator extends this class, which spares the fast path a load, and
/// the rest of the engine sees only this part of it.
///
/// It extends the lock of a confined arena in turn, since an object of its own would be a tenth of a small arena.
public abstract class BumpWindow extends BiasedLock {
    /// Bounds what an arena that falls idle can keep from the trimmer.
    static final long MAX_BYTES = 16 << 10;

    long top;
    long end;
    long rawEnd;

    /// Where padding near the top is recorded.
    long[] stretch = Paddings.NO_STRETCH;

    BumpWindow() {}

    /// The fast path of a confined arena: a block of `sizeBytes > 0`, or `NO_ADDRESS` if the window is too short.
    public final long bump(long sizeBytes, long alignmentBytes, boolean zeroed) {
        boolean mayPad = alignmentBytes > Words.BYTES;
        long start = mayPad ? BitUtil.align(top, alignmentBytes) : top;
        if (sizeBytes > (zeroed ? end : rawEnd) - start || (mayPad && !tryMarkPadding(top, start))) {
            return NO_ADDRESS;
        }
        top = start + Words.roundUp(sizeBytes);
        return start;
    }

    /// Where the next block would start. Any thread may ask.
    long currentTop() {
        return top;
    }

    /// Opens the window over what is committed, as far as the sampler allows.
    final void open(long zeroedEnd, long committedEnd, long maxBytes) {
        rawEnd = Math.min(committedEnd, top + (Math.clamp(maxBytes, 0, MAX_BYTES) & -Words.BYTES));
        end = Math.min(rawEnd, zeroedEnd);
    }

    final void shut() {
        end = 0;
        rawEnd = 0;
    }

    /// Marks an empty range too, since a branch on whether there is padding would be hard to predict.
    private boolean tryMarkPadding(long from, long to) {
        long[] marks = stretch;
        int element = Paddings.elementOf(marks, from, to);
        if (element == 0) {
            return from == to;
        }
        marks[element] |= Paddings.bitsOf(marks, from, to);
        return true;
    }
}
