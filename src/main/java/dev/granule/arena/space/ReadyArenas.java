package dev.granule.arena.space;

import dev.granule.arena.bump.ConfinedAllocator;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Purger;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.Stripes;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The allocators of closed confined arenas, each with a chunk, ready for the next arenas of the same threads. Opening
/// one takes a single atomic instruction, and closing it none. Thread-safe.
///
/// An entry stays in its slot while it is in use; its token decides who has it. What it keeps counts against the retain
/// limit. Every run of the purger *evicts* them all: an idle one is discarded there and then, and one in use when it
/// closes. So nothing here outlives an idle moment, and a busy thread pays for a new allocator a few times a second.
final class ReadyArenas {
    /// Enough for a few nested arenas.
    private static final int SLOTS_PER_STRIPE = 4;

    /// An entry is charged at least this, so that there are none if the retain limit is tiny.
    private static final long MIN_KEPT_BYTES = 4096;

    private final ChunkManager manager;
    private final ArenaRegistry registry;
    private final Purger purger;
    private final CarrierLock lock = new CarrierLock();

    /// Written under `lock`. Readers need none: an entry's token is taken atomically, and publishes the rest.
    private final @Nullable ReadyEntry[] slots = new ReadyEntry[Stripes.COUNT * SLOTS_PER_STRIPE];

    /// Entries that were in use when they were evicted. Their thread may have been closing just then, and missed
    /// it, since closing has no fence; so they are looked at once more. Guarded by `lock`.
    private final List<ReadyEntry> evictedInUse = new ArrayList<>();

    ReadyArenas(ChunkManager manager, ArenaRegistry registry, Purger purger) {
        this.manager = manager;
        this.registry = registry;
        this.purger = purger;
    }

    /// One of the current thread's that seems idle.
    @Nullable
    ReadyEntry findIdle() {
        int first = Stripes.ofCurrentThread() * SLOTS_PER_STRIPE;
        for (int slot = first; slot < first + SLOTS_PER_STRIPE; slot++) {
            ReadyEntry entry = slots[slot];
            if (entry != null && entry.isIdle()) {
                return entry;
            }
        }
        return null;
    }

    /// Frees the blocks of a closed arena, and makes its entry idle. False if it is evicted: the caller discards
    /// it.
    boolean putBack(ReadyEntry entry, Object token) {
        entry.end();
        if (!entry.confined.tryRewind() && !recycle(entry)) {
            return false;
        }
        entry.putBack(token);
        return entry.keptLimitBytes != ReadyEntry.EVICTED || entry.tryTake() == null;
    }

    /// Keeps the allocator of a closed arena under a new entry, unless the thread has enough.
    boolean offer(ConfinedAllocator allocator) {
        if (findSlot() < 0) {
            return false;
        }
        Object token = new Object();
        ReadyEntry entry = new ReadyEntry(token, registry.dropped, allocator);
        if (!install(entry)) {
            entry.clear();
            return false;
        }
        registry.add(entry);
        if (!putBack(entry, token)) {
            registry.discard(entry);
        }
        purger.request();
        return true;
    }

    /// Returns whether any entry was discarded.
    boolean evictAll() {
        List<ReadyEntry> idle = new ArrayList<>();
        try (var _ = lock.hold()) {
            for (ReadyEntry entry : evictedInUse) {
                if (entry.tryTake() != null) {
                    idle.add(entry);
                }
            }
            evictedInUse.clear();
            for (int slot = 0; slot < slots.length; slot++) {
                ReadyEntry entry = slots[slot];
                if (entry != null) {
                    evictLocked(slot, entry);
                    (entry.tryTake() != null ? idle : evictedInUse).add(entry);
                }
            }
        }
        for (ReadyEntry entry : idle) {
            registry.discard(entry);
        }
        return !idle.isEmpty();
    }

    boolean needsAnotherLook() {
        try (var _ = lock.hold()) {
            return !evictedInUse.isEmpty();
        }
    }

    private boolean recycle(ReadyEntry entry) {
        if (entry.keptLimitBytes == ReadyEntry.EVICTED) {
            return false;
        }
        entry.confined.recycle();
        long keptBytes = Math.max(MIN_KEPT_BYTES, entry.allocator.committedBytes());
        return keptBytes <= entry.keptLimitBytes || raiseLimit(entry, keptBytes);
    }

    /// Setting memory aside may have to return other memory, so it is not done under the lock.
    private boolean raiseLimit(ReadyEntry entry, long keptBytes) {
        long oldBytes = entry.keptLimitBytes;
        boolean granted = oldBytes != ReadyEntry.EVICTED && manager.trySetAside(keptBytes - oldBytes);
        try (var _ = lock.hold()) {
            if (granted && entry.keptLimitBytes == oldBytes) {
                entry.keptLimitBytes = keptBytes;
                return true;
            }
            manager.endSetAside(granted ? keptBytes - oldBytes : 0);
            for (int slot = 0; slot < slots.length; slot++) {
                if (entry.equals(slots[slot])) {
                    vacateLocked(slot, entry);
                }
            }
            return false;
        }
    }

    /// It takes an empty slot, or else that of an entry in use, whose arena may stay open for long.
    private boolean install(ReadyEntry entry) {
        try (var _ = lock.hold()) {
            int slot = findSlot();
            if (slot < 0) {
                return false;
            }
            ReadyEntry occupant = slots[slot];
            if (occupant != null) {
                evictLocked(slot, occupant);
                evictedInUse.add(occupant);
            }
            slots[slot] = entry;
            return true;
        }
    }

    private int findSlot() {
        int first = Stripes.ofCurrentThread() * SLOTS_PER_STRIPE;
        int inUse = -1;
        for (int slot = first; slot < first + SLOTS_PER_STRIPE; slot++) {
            ReadyEntry entry = slots[slot];
            if (entry == null) {
                return slot;
            }
            inUse = entry.isIdle() ? inUse : slot;
        }
        return inUse;
    }

    private void evictLocked(int slot, ReadyEntry entry) {
        vacateLocked(slot, entry);
        if (!entry.isIdle()) {
            // If the arena stays open, it must not keep the chunk that it inherited.
            entry.allocator.watch();
        }
    }

    private void vacateLocked(int slot, ReadyEntry entry) {
        slots[slot] = null;
        manager.endSetAside(entry.keptLimitBytes);
        entry.keptLimitBytes = ReadyEntry.EVICTED;
    }
}
