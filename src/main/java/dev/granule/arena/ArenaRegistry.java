package dev.granule.arena;

import java.lang.ref.ReferenceQueue;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/// Every core of one space, open or idle. Thread-safe.
final class ArenaRegistry {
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

    /// Logs each arena that the collector has found unreachable and open since the last call. Its memory stays
    /// allocated, because its segments may still be in use.
    void warnOfDropped() {
        while (dropped.poll() instanceof Tenancy tenancy) {
            if (tenancy.isOpen()) {
                System.getLogger("dev.granule.arena")
                        .log(
                                System.Logger.Level.WARNING,
                                () -> "arena \"%s\" of space \"%s\" was dropped without close(), and holds %d bytes"
                                        .formatted(
                                                tenancy.arenaName(),
                                                spaceName,
                                                tenancy.core.usage().committedBytes()));
            }
        }
    }
}
