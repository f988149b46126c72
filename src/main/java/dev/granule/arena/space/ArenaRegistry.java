package dev.granule.arena.space;

import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.Stripes;
import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/// Every arena of one space, open or ready. Thread-safe.
///
/// Each entry knows its stripe and its index there, so it costs one array element, where a `Registry` would cost more
/// than a small arena does.
final class ArenaRegistry {
    private static final int MAX_LOGGED_NAMES = 20;

    private static final class Stripe {
        final CarrierLock lock = new CarrierLock();

        @SuppressWarnings("NonApiType") // For trimToSize.
        final ArrayList<ArenaEntry> entries = new ArrayList<>();

        int peakSize;
    }

    /// For the entries whose arenas someone must close.
    final ReferenceQueue<Object> dropped = new ReferenceQueue<>();

    final AtomicInteger count = new AtomicInteger();
    private final AtomicInteger collectableCount = new AtomicInteger();
    private final String spaceName;
    private final Stripe[] stripes = new Stripe[Stripes.COUNT];

    ArenaRegistry(String spaceName) {
        this.spaceName = spaceName;
        for (int index = 0; index < stripes.length; index++) {
            stripes[index] = new Stripe();
        }
    }

    boolean hasCollectable() {
        return collectableCount.get() > 0;
    }

    void add(ArenaEntry entry) {
        entry.registryStripe = (byte) Stripes.ofCurrentThread();
        Stripe stripe = stripes[entry.registryStripe];
        try (var _ = stripe.lock.hold()) {
            entry.registryIndex = stripe.entries.size();
            stripe.entries.add(entry);
            stripe.peakSize = Math.max(stripe.peakSize, stripe.entries.size());
        }
        count.incrementAndGet();
        if (entry.isCollectable()) {
            collectableCount.incrementAndGet();
        }
    }

    /// Gives back all memory of an arena whose scope is closed, and forgets it. Never fails.
    void discard(ArenaEntry entry) {
        entry.allocator.release();
        remove(entry);
    }

    void remove(ArenaEntry entry) {
        Stripe stripe = stripes[entry.registryStripe];
        try (var _ = stripe.lock.hold()) {
            ArenaEntry last = stripe.entries.removeLast();
            if (entry.registryIndex < stripe.entries.size()) {
                last.registryIndex = entry.registryIndex;
                stripe.entries.set(entry.registryIndex, last);
            }
            if (stripe.entries.size() < stripe.peakSize / 16) {
                stripe.entries.trimToSize();
                stripe.peakSize = stripe.entries.size();
            }
        }
        count.decrementAndGet();
        entry.end();
        entry.clear();
        if (entry.isCollectable()) {
            collectableCount.decrementAndGet();
        }
    }

    List<ArenaEntry> snapshot() {
        List<ArenaEntry> all = new ArrayList<>();
        for (Stripe stripe : stripes) {
            try (var _ = stripe.lock.hold()) {
                all.addAll(stripe.entries);
            }
        }
        return all;
    }

    /// Logs the arenas that the collector has found unreachable and open since the last call. Their memory stays
    /// allocated, because their segments may still be in use.
    void warnOfDropped() {
        List<ArenaEntry> found = List.of();
        while (dropped.poll() instanceof ArenaEntry entry) {
            if (entry.isOpen()) {
                found = found.isEmpty() ? new ArrayList<>() : found;
                found.add(entry);
            }
        }
        if (!found.isEmpty()) {
            System.getLogger("dev.granule.arena").log(System.Logger.Level.WARNING, describe(found));
        }
    }

    /// One line for them all: a leak in a loop drops thousands between two collections.
    private String describe(List<ArenaEntry> found) {
        long heldBytes = found.stream()
                .mapToLong(entry -> entry.allocator.committedBytes())
                .sum();
        if (found.size() == 1) {
            return "arena \"%s\" of space \"%s\" was dropped without close(), and holds %d bytes"
                    .formatted(found.getFirst().describe(), spaceName, heldBytes);
        }
        List<String> names = found.stream()
                .map(ArenaEntry::describe)
                .distinct()
                .limit(MAX_LOGGED_NAMES)
                .toList();
        return "%d arenas of space \"%s\" were dropped without close(), and hold %d bytes; their names include %s"
                .formatted(found.size(), spaceName, heldBytes, names);
    }
}
