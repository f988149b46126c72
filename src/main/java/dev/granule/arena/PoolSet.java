package dev.granule.arena;

import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;

/// A set of spaces that does not keep them from being collected. Thread-safe.
final class PoolSet {
    /// Every space of this class loader, for monitoring.
    static final PoolSet ALL = new PoolSet();

    static {
        // A runtime image may lack the module, and then the event class must not load.
        if (ModuleLayer.boot().findModule("jdk.jfr").isPresent()) {
            SpaceEvent.Trigger.install();
        }
    }

    private final Set<CorePool> pools = Collections.newSetFromMap(new WeakHashMap<>());

    synchronized void add(CorePool pool) {
        pools.add(pool);
    }

    synchronized List<CorePool> snapshot() {
        return List.copyOf(pools);
    }
}
