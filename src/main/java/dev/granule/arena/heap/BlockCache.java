package dev.granule.arena.heap;

import static dev.granule.arena.pages.SizeClasses.COUNT;

import dev.granule.arena.pages.SizeClasses;
import dev.granule.arena.pages.Slab;
import dev.granule.concurrent.BiasedLock;
import dev.granule.concurrent.CarrierLock;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// Free slots that one thread can take and put back with no atomic instruction: a bounded stack for each class.
///
/// It is guarded by its own biased lock if a platform thread owns it, and by a stripe's lock if not. All stacks lie in
/// one array of addresses. A zero stands between them and nowhere else, so one load tells that a stack is empty or
/// full:
/// ```text
/// | index of each stack's top | 0 | stack 0 ... | 0 | stack 1 ... | 0 |
/// ```
final class BlockCache extends BiasedLock {
    /// No block has this address.
    static final long NONE = 0;

    private static final long NO_OWNER = 0;

    /// A stack has room for 32 KiB, but for no more than 128 blocks.
    private static final int STACK_BYTES = 32 << 10;

    private static final int MAX_DEPTH = 128;

    /// For larger blocks that would be too few to pay for a lock. They get eight places, as far as 256 KiB allow.
    private static final int BATCH_STACK_BYTES = 256 << 10;

    private static final int BATCH_DEPTH = 8;

    /// The index of the zero below each stack, and of the one above the last.
    private static final int[] FLOORS = new int[COUNT + 1];

    static {
        FLOORS[0] = COUNT;
        for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
            int blockBytes = SizeClasses.blockBytes(sizeClass);
            int minDepth = Math.clamp(BATCH_STACK_BYTES / blockBytes, 1, BATCH_DEPTH);
            int depth = Math.clamp(STACK_BYTES / blockBytes, minDepth, MAX_DEPTH);
            FLOORS[sizeClass + 1] = FLOORS[sizeClass] + depth + 1;
        }
    }

    /// An id, as those are never used again, and keep nothing from being collected.
    final long ownerId;

    final @Nullable CarrierLock stripeLock;

    /// Where it gets its blocks.
    final int poolIndex;

    final SampleCountdown countdown = new SampleCountdown();

    private final WeakReference<@Nullable Thread> owner;
    private final long[] words = new long[FLOORS[COUNT] + 1];

    /// @param stripeLock null for a cache that the current thread is to own
    BlockCache(@Nullable CarrierLock stripeLock, int poolIndex) {
        this.ownerId = stripeLock == null ? Thread.currentThread().threadId() : NO_OWNER;
        this.owner = new WeakReference<>(stripeLock == null ? Thread.currentThread() : null);
        this.stripeLock = stripeLock;
        this.poolIndex = poolIndex;
        Arrays.fill(words, ~NONE);
        for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
            words[sizeClass] = FLOORS[sizeClass];
            words[FLOORS[sizeClass]] = NONE;
        }
        words[FLOORS[COUNT]] = NONE;
    }

    /// How many blocks move between a stack and the slabs at once: half of what it holds, rounded up.
    static int batchCount(int sizeClass) {
        return (FLOORS[sizeClass + 1] - FLOORS[sizeClass]) / 2;
    }

    /// Releases whichever lock guards it.
    void leave() {
        if (stripeLock == null) {
            exit();
        } else {
            stripeLock.unlock();
        }
    }

    /// If true, all that the owner did happens before the return, as `Thread.isAlive` promises.
    boolean hasOwnerEnded() {
        Thread thread = owner.get();
        return thread != null && !thread.isAlive();
    }

    /// Whether the owner has ended or been collected. Unlike [#hasOwnerEnded], it orders nothing.
    boolean isAbandoned() {
        Thread thread = owner.get();
        return thread == null || !thread.isAlive();
    }

    /// The latest block, or [#NONE].
    long pop(int sizeClass) {
        int top = (int) words[sizeClass];
        long address = words[top];
        if (address != NONE) {
            words[sizeClass] = top - 1L;
        }
        return address;
    }

    /// Returns false if the stack is full.
    boolean push(int sizeClass, long address) {
        int top = (int) words[sizeClass] + 1;
        if (words[top] == NONE) {
            return false;
        }
        words[top] = address;
        words[sizeClass] = top;
        return true;
    }

    /// Without the lock this is an estimate.
    int count(int sizeClass) {
        return (int) words[sizeClass] - FLOORS[sizeClass];
    }

    /// The block at a height, where 0 is the oldest.
    long get(int sizeClass, int height) {
        return words[FLOORS[sizeClass] + 1 + height];
    }

    /// Moves a slab's lowest free slots onto their empty stack. The lowest goes on top, so that blocks are handed
    /// out in rising order.
    void fillFrom(Slab slab, int count) {
        int top = FLOORS[slab.sizeClass()] + count;
        slab.takeSlots(count, words, top);
        words[slab.sizeClass()] = top;
    }

    void dropOldest(int sizeClass, int count) {
        int bottom = FLOORS[sizeClass] + 1;
        System.arraycopy(words, bottom + count, words, bottom, count(sizeClass) - count);
        words[sizeClass] -= count;
    }
}
