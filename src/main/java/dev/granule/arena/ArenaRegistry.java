package dev.granule.arena;

import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/// Every core of one space, open or idle. Thread-safe.
final class ArenaRegistry {
    private static final int MAX_LOGGED_NAMES = 20;

    private final String spaceName;
    private final Set<Tenancy> tenancies = ConcurrentHashMap.newKeySet();
    private final ReferenceQueue<Lease> dropped = new ReferenceQueue<>();

    ArenaRegistry(String spaceName) {
        this.spaceName = spaceName;
    }

    Tenancy register(Lease lease, ArenaCore core) {
        warnOfDropped();
        Tenancy tenancy = new Tenancy(lease, core, dropped);
        tenancies.add(tenancy);
        return tenancy;
    }

    void unregister(Tenancy tenancy) {
        tenancies.remove(tenancy);
        tenancy.clear();
    }

    /// A live view, which may be iterated while arenas open and close.
    Collection<Tenancy> all() {
        return tenancies;
    }

    /// Logs the arenas that the collector has found unreachable and open since the last call. Their memory stays
    /// allocated, because their segments may still be in use.
    void warnOfDropped() {
        List<Tenancy> found = new ArrayList<>();
        while (dropped.poll() instanceof Tenancy tenancy) {
            if (tenancy.isOpen()) {
                found.add(tenancy);
            }
        }
        if (!found.isEmpty()) {
            System.getLogger("dev.granule.arena").log(System.Logger.Level.WARNING, () -> describe(found));
        }
    }

    /// One line for them all: a leak in a loop drops thousands between two collections.
    private String describe(List<Tenancy> found) {
        long heldBytes = found.stream()
                .mapToLong(tenancy -> tenancy.core.usage().committedBytes())
                .sum();
        if (found.size() == 1) {
            return "arena \"%s\" of space \"%s\" was dropped without close(), and holds %d bytes"
                    .formatted(found.getFirst().arenaName(), spaceName, heldBytes);
        }
        List<String> names = found.stream()
                .map(Tenancy::arenaName)
                .distinct()
                .limit(MAX_LOGGED_NAMES)
                .toList();
        return "%d arenas of space \"%s\" were dropped without close(), and hold %d bytes; their names include %s"
                .formatted(found.size(), spaceName, heldBytes, names);
    }
}
