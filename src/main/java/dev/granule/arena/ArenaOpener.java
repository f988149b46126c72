package dev.granule.arena;

import dev.granule.concurrent.CarrierLock;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/// Ties a core to a JDK scope, once for each kind of lifetime.
///
/// A confined arena gives its core back in `close()`. The others do it in a cleanup action of their scope: that runs
/// exactly once however many threads close, and, being registered first, after all of the user's actions.
final class ArenaOpener {
    private ArenaOpener() {}

    static ElasticArena confined(CorePool pool, @Nullable String name, GrowthPolicy policy) {
        Lease lease = pool.lend(policy);
        return new ElasticArena(
                Arena.ofConfined(), lease.core, CoreAccess.confined(pool, lease, name), Thread.currentThread());
    }

    static ElasticArena shared(CorePool pool, @Nullable String name, GrowthPolicy policy) {
        return withCleanup(pool, pool.lend(policy), name, Arena.ofShared(), false);
    }

    static ElasticArena automatic(CorePool pool) {
        Lease lease = pool.lend(GrowthPolicy.STANDARD);
        Arena lifetime = Arena.ofAuto();
        ElasticArena arena = withCleanup(pool, lease, null, lifetime, true);
        countCollectable(pool.group, lifetime);
        return arena;
    }

    static ElasticArena owned(CorePool pool, Object owner, String name, GrowthPolicy policy) {
        Lease lease = pool.lend(policy);
        Arena lifetime = Arena.ofShared();
        ElasticArena arena = withCleanup(pool, lease, name, lifetime, false);
        countCollectable(pool.group, lifetime);
        OwnerWatch watch = new OwnerWatch(owner, lifetime);
        onClose(lifetime, watch::cancel);
        try {
            watch.start();
            return arena;
        } finally {
            Reference.reachabilityFence(owner);
        }
    }

    private static ElasticArena withCleanup(
            CorePool pool, Lease lease, @Nullable String name, Arena lifetime, boolean automatic) {
        CoreAccess access = CoreAccess.shared(pool, lease, name, new CarrierLock(), automatic);
        onClose(lifetime, access::release);
        return new ElasticArena(lifetime, lease.core, access, null);
    }

    private static void countCollectable(LimitGroup group, Arena lifetime) {
        group.countCollectable(1);
        onClose(lifetime, () -> group.countCollectable(-1));
    }

    private static void onClose(Arena lifetime, Runnable action) {
        var _ = MemorySegment.NULL.reinterpret(lifetime, _ -> action.run());
    }
}
