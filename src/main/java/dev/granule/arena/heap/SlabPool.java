package dev.granule.arena.heap;

import static dev.granule.arena.pages.SizeClasses.COUNT;
import static java.util.Objects.requireNonNull;

import dev.granule.arena.pages.PageHeap;
import dev.granule.arena.pages.Slab;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.CarrierLock;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/// The slabs from which a few caches fill. Threads with different pools share no lock, and no cache line of a slab's
/// flags. Thread-safe, with one lock, which is taken before the page heap's.
///
/// Whenever the lock is free:
/// - the ring of a class holds exactly this pool's slabs of that class that have a free slot;
/// - a slab with a part that could be hollow, or with no slot taken, is in `noted`;
/// - `takenCounts` has the slots of each class that are live or in a cache.
final class SlabPool {
    /// So many slabs are tidied in one hold of the lock.
    private static final int TIDY_BATCH = 32;

    final CarrierLock lock = new CarrierLock();

    /// The caches that fill from here.
    final AtomicInteger userCount = new AtomicInteger();

    private final int index;
    private final PageHeap pages;

    /// The first slab of each ring, which is used up before the next. The others have time to become empty.
    private final @Nullable Slab[] rings = new Slab[COUNT];

    /// Headers that are not placed, linked by `next`. They spare a program that breathes in and out any garbage.
    private final @Nullable Slab[] spares = new Slab[COUNT];

    private final ArrayDeque<Slab> noted = new ArrayDeque<>();
    private final long[] takenCounts = new long[COUNT];
    private final long[] slotCounts = new long[COUNT];

    SlabPool(int index, PageHeap pages) {
        this.index = index;
        this.pages = pages;
    }

    /// A hint, read without the lock.
    boolean mayHaveFree(int sizeClass) {
        return rings[sizeClass] != null;
    }

    /// Puts from one to `maxCount` blocks on a cache's empty stack.
    ///
    /// @throws Refusal having put none
    void fill(BlockCache cache, int sizeClass, int maxCount) {
        try (var _ = lock.hold()) {
            Slab first = rings[sizeClass];
            Slab slab = first != null ? first : addSlabLocked(sizeClass);
            int count = Math.min(maxCount, slab.freeCount());
            long hollowParts = slab.hollowPartsOfNext(count);
            if (hollowParts != 0) {
                // In case of a refusal.
                noteLocked(slab);
                pages.setHollow(slab, hollowParts, false);
            }
            cache.fillFrom(slab, count);
            countTakenLocked(slab, count);
        }
    }

    /// Takes a free slot of any slab that needs no more memory for it, or returns [BlockCache#NONE].
    long takeCommitted(int sizeClass) {
        try (var _ = lock.hold()) {
            Slab first = rings[sizeClass];
            for (Slab slab = first; slab != null; slab = slab.next == first ? null : slab.next) {
                int slot = slab.takeSolidSlot();
                if (slot != Slab.NO_SLOT) {
                    // The next fill starts here, and so need not be refused first.
                    rings[sizeClass] = slab;
                    countTakenLocked(slab, 1);
                    return slab.addressOf(slot);
                }
            }
            return BlockCache.NONE;
        }
    }

    /// Takes back a slot of one of this pool's slabs.
    void putLocked(Slab slab, int slot) {
        if (!slab.putSlot(slot)) {
            return;
        }
        takenCounts[slab.sizeClass()]--;
        noteLocked(slab);
        if (slab.freeCount() == 1) {
            linkLastLocked(slab);
        } else if (slab.freeCount() == slab.slotCount() && slab.next != slab) {
            removeLocked(slab);
        }
    }

    /// Hands the page heap every page on which no slot is taken, and tells whether there was any.
    boolean tidy() {
        int leftCount;
        try (var _ = lock.hold()) {
            leftCount = noted.size();
        }
        boolean tidied = false;
        for (; leftCount > 0; leftCount -= TIDY_BATCH) {
            tidied |= tidyBatch(Math.min(leftCount, TIDY_BATCH));
        }
        return tidied;
    }

    /// Adds this pool's figures to those by class.
    void addCounts(long[] allTakenCounts, long[] allSlotCounts) {
        try (var _ = lock.hold()) {
            for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
                allTakenCounts[sizeClass] += takenCounts[sizeClass];
                allSlotCounts[sizeClass] += slotCounts[sizeClass];
            }
        }
    }

    /// Forgets every slab.
    void clear() {
        try (var _ = lock.hold()) {
            Arrays.fill(rings, null);
            Arrays.fill(spares, null);
            Arrays.fill(takenCounts, 0);
            Arrays.fill(slotCounts, 0);
            noted.clear();
        }
    }

    /// @param slabs those of all pools
    void verify(List<Slab> slabs) {
        long[] taken = new long[COUNT];
        long[] slots = new long[COUNT];
        long[] unlisted = new long[COUNT];
        try (var _ = lock.hold()) {
            for (Slab slab : slabs) {
                if (slab.poolIndex() == index) {
                    taken[slab.sizeClass()] += slab.slotCount() - slab.freeCount();
                    slots[slab.sizeClass()] += slab.slotCount();
                    unlisted[slab.sizeClass()] += slab.freeCount();
                    if (!slab.isNoted && slab.spareParts() != 0) {
                        throw new IllegalStateException(slab + " has free pages that would never go back");
                    }
                }
            }
            for (int sizeClass = 0; sizeClass < COUNT; sizeClass++) {
                if (taken[sizeClass] != takenCounts[sizeClass]
                        || slots[sizeClass] != slotCounts[sizeClass]
                        || unlisted[sizeClass] != countListedLocked(sizeClass)) {
                    throw new IllegalStateException(
                            "class %d has %d of %d slots taken, recorded %d of %d with %d listed as free"
                                    .formatted(
                                            sizeClass,
                                            taken[sizeClass],
                                            slots[sizeClass],
                                            takenCounts[sizeClass],
                                            slotCounts[sizeClass],
                                            countListedLocked(sizeClass)));
                }
            }
        }
    }

    private void countTakenLocked(Slab slab, int count) {
        takenCounts[slab.sizeClass()] += count;
        if (slab.freeCount() == 0) {
            unlinkLocked(slab);
        }
    }

    private long countListedLocked(int sizeClass) {
        long count = 0;
        for (Slab slab = rings[sizeClass]; slab != null; slab = slab.next == rings[sizeClass] ? null : slab.next) {
            count += slab.freeCount();
        }
        return count;
    }

    private boolean tidyBatch(int count) {
        boolean tidied = false;
        try (var _ = lock.hold()) {
            for (int done = 0; done < count && !noted.isEmpty(); done++) {
                Slab slab = noted.remove();
                slab.isNoted = false;
                tidied |= slab.isPlaced() && tidyLocked(slab);
            }
            Arrays.fill(spares, null);
        }
        return tidied;
    }

    private boolean tidyLocked(Slab slab) {
        if (slab.freeCount() == slab.slotCount()) {
            removeLocked(slab);
            return true;
        }
        long spareParts = slab.spareParts();
        if (spareParts != 0) {
            pages.setHollow(slab, spareParts, true);
        }
        return spareParts != 0;
    }

    private Slab addSlabLocked(int sizeClass) {
        Slab spare = spares[sizeClass];
        Slab slab = spare != null ? spare : new Slab(sizeClass, index);
        pages.place(slab);
        spares[sizeClass] = slab.next;
        slotCounts[sizeClass] += slab.slotCount();
        linkLastLocked(slab);
        return slab;
    }

    private void removeLocked(Slab slab) {
        unlinkLocked(slab);
        pages.remove(slab);
        slotCounts[slab.sizeClass()] -= slab.slotCount();
        slab.next = spares[slab.sizeClass()];
        spares[slab.sizeClass()] = slab;
    }

    private void noteLocked(Slab slab) {
        if (!slab.isNoted) {
            noted.add(slab);
            slab.isNoted = true;
        }
    }

    private void linkLastLocked(Slab slab) {
        Slab first = rings[slab.sizeClass()];
        if (first == null) {
            slab.previous = slab;
            slab.next = slab;
            rings[slab.sizeClass()] = slab;
        } else {
            slab.previous = first.previous;
            slab.next = first;
            requireNonNull(first.previous).next = slab;
            first.previous = slab;
        }
    }

    private void unlinkLocked(Slab slab) {
        Slab next = requireNonNull(slab.next);
        if (rings[slab.sizeClass()] == slab) {
            rings[slab.sizeClass()] = next == slab ? null : next;
        }
        requireNonNull(slab.previous).next = next;
        next.previous = slab.previous;
        slab.previous = null;
        slab.next = null;
    }
}
