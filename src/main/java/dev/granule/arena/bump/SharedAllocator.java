package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.arena.free.Paddings;
import dev.granule.arena.free.Words;
import dev.granule.concurrent.CarrierLock;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.agrona.BitUtil;

/// The allocator of an arena that any thread may use. The usual request is one compare-and-set; the others take a lock.
///
/// While nobody holds the lock, the window lives in `cursor`:
/// ```text
/// | top, in words: 50 | zeroed words that follow it: 14 |
/// ```
/// One word holds both, so a thread that was delayed cannot pair an old end with a new top. Whoever takes the lock
/// takes the cursor too, leaving zero, and works on the plain fields. Its release store of the new cursor is what
/// publishes the zeroed memory to the threads that then move it.
public final class SharedAllocator extends BumpAllocator {
    private static final int LENGTH_BITS = 14;
    private static final long SHUT = 0;

    /// Up to this size a raw block is zeroed too, because that is what fills the window.
    private static final long MAX_ZEROED_RAW_BYTES = 512;

    private static final AtomicLongFieldUpdater<SharedAllocator> CURSOR =
            AtomicLongFieldUpdater.newUpdater(SharedAllocator.class, "cursor");

    private static final class Elements {
        static final VarHandle HANDLE = MethodHandles.arrayElementVarHandle(long[].class);
    }

    private final CarrierLock lock = new CarrierLock();
    private volatile long cursor = SHUT;
    private boolean closed;

    public SharedAllocator(ArenaSupply supply) {
        super(supply);
    }

    /// The fast path: a zeroed block of `sizeBytes > 0`, or `NO_ADDRESS` if the window is too short.
    public long bumpAtomically(long sizeBytes, long alignmentBytes) {
        while (true) {
            long seen = cursor;
            long from = topOf(seen);
            long limit = from + Words.bytes((int) seen & ((1 << LENGTH_BITS) - 1));
            long start = alignmentBytes > Words.BYTES ? BitUtil.align(from, alignmentBytes) : from;
            long[] marks = stretch;
            if (sizeBytes > limit - start || (start != from && Paddings.elementOf(marks, from, start) == 0)) {
                return NO_ADDRESS;
            }
            if (CURSOR.compareAndSet(this, seen, pack(start + Words.roundUp(sizeBytes), limit))) {
                if (start != from) {
                    var _ = (long) Elements.HANDLE.getAndBitwiseOr(
                            marks, Paddings.elementOf(marks, from, start), Paddings.bitsOf(marks, from, start));
                }
                return start;
            }
        }
    }

    @Override
    public long allocate(long sizeBytes, long alignmentBytes, boolean zeroed) {
        return super.allocate(sizeBytes, alignmentBytes, zeroed || sizeBytes <= MAX_ZEROED_RAW_BYTES);
    }

    @Override
    public void release() {
        try (var _ = lock.hold()) {
            super.release();
            closed = true;
        }
    }

    /// Like [#verify], and does nothing once the arena is closed.
    public void verifyIfOpen() {
        try (var _ = lock.hold()) {
            if (!closed) {
                verify();
            }
        }
    }

    @Override
    public void lockForVisit() {
        lock.lock();
        takeCursor();
        shutWindow();
    }

    @Override
    public void unlockAfterVisit() {
        lock.unlock();
    }

    @Override
    long currentTop() {
        long seen = cursor;
        return seen == SHUT ? top : topOf(seen);
    }

    @Override
    void lock() {
        lock.lock();
        if (closed) {
            lock.unlock();
            throw new IllegalStateException("Already closed");
        }
        takeCursor();
    }

    @Override
    void unlock() {
        try {
            if (end > top) {
                CURSOR.lazySet(this, pack(top, end));
            }
        } finally {
            lock.unlock();
        }
    }

    private void takeCursor() {
        long seen = cursor == SHUT ? SHUT : CURSOR.getAndSet(this, SHUT);
        if (seen != SHUT) {
            top = topOf(seen);
        }
    }

    private static long topOf(long cursor) {
        return cursor >>> LENGTH_BITS << Words.SHIFT;
    }

    private static long pack(long top, long end) {
        return top >>> Words.SHIFT << LENGTH_BITS | Words.count(end - top);
    }
}
