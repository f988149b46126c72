package dev.granule.arena.heap;

import static dev.granule.arena.pages.SizeClasses.COUNT;

import dev.granule.arena.pages.SizeClasses;
import dev.granule.concurrent.BiasedLock;
import dev.granule.concurrent.CarrierLock;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// Free small blocks that one thread can take and put back with no atomic instruction: a bounded stack for each class.
///
/// It is guarded by its own biased lock if a platform thread owns it, and by a stripe's lock if not. All stacks lie in
/// one array of [SlotRef]s. A zero stands between them and nowhere else, so one load tells that a stack is empty or
/// full:
/// ```text
/// | index of each stack's top | 0 | stack 0 ... | 0 | stack 1 ... | 0 |
/// ```
final class BlockCache extends BiasedLock {
    private static final long NO_OWNER = 0;
    private static final int STACK_BYTES = 16 << 10;
    private static final int MIN_DEPTH = 4;
    private static final int MAX_DEPTH = 128;

    /// The index of the zero below each stack, and of the one above the last.
    private static final int[] FLOORS = new int[COUNT + 1];

    static {
        FLOORS[0] = COUNT;
        for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
            int depth = Math.clamp(STACK_BYTES / SizeClasses.blockBytes(sizeClass), MIN_DEPTH, MAX_DEPTH);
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
        Arrays.fill(words, ~SlotRef.NONE);
        for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
            words[sizeClass] = FLOORS[sizeClass];
            words[FLOORS[sizeClass]] = SlotRef.NONE;
        }
        words[FLOORS[COUNT]] = SlotRef.NONE;
    }

    /// The most blocks of a class that a cache holds.
    static int depth(int sizeClass) {
        return FLOORS[sizeClass + 1] - FLOORS[sizeClass] - 1;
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

    /// The latest block, or [SlotRef#NONE].
    long pop(int sizeClass) {
        int top = (int) words[sizeClass];
        long ref = words[top];
        if (ref != SlotRef.NONE) {
            words[sizeClass] = top - 1L;
        }
        return ref;
    }

    /// Returns false if the stack is full.
    boolean push(int sizeClass, long ref) {
        int top = (int) words[sizeClass] + 1;
        if (words[top] == SlotRef.NONE) {
            return false;
        }
        words[top] = ref;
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

    /// Fills a place above the top, which [#raise] then makes a part of the stack.
    void set(int sizeClass, int height, long ref) {
        words[FLOORS[sizeClass] + 1 + height] = ref;
    }

    void raise(int sizeClass, int count) {
        words[sizeClass] += count;
    }

    void dropOldest(int sizeClass, int count) {
        int bottom = FLOORS[sizeClass] + 1;
        System.arraycopy(words, bottom + count, words, bottom, count(sizeClass) - count);
        words[sizeClass] -= count;
    }
}
