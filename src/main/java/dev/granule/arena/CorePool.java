package dev.granule.arena;

import dev.granule.chunk.ChunkCache;
import dev.granule.chunk.ChunkManager;
import dev.granule.chunk.ChunkSettings;
import dev.granule.concurrent.IdleTask;
import dev.granule.concurrent.Stripes;
import dev.granule.os.SystemCallException;
import java.time.Duration;

/// The working part of an [ElasticSpace]: lends cores to arenas, takes them back, and purges. Thread-safe.
///
/// Memory that no arena needs is retained in three places: the idle cores, the chunk cache, and the manager's free
/// chunks. Their bounds add up to the retain limit. Whoever adds to one of them then asks for a delayed purge, which
/// empties all three.
final class CorePool {
    private static final long IDLE_CORE_BYTES = GrowthPolicy.STANDARD.stepBytes(0);
    private static final long IDLE_STRIPE_BYTES = IdleCores.PER_STRIPE * IDLE_CORE_BYTES;
    private static final long MAX_STRIPE_BYTES = 256 << 10;

    /// Not the purge delay, which may be zero: a refusal can last, and the retries must not keep a processor busy.
    private static final Duration RETRY_DELAY = Duration.ofSeconds(1);

    final String name;
    final ChunkSupply supply;
    final ArenaRegistry registry;
    final LimitGroup group;
    private final IdleCores idle = new IdleCores();
    private final boolean keepsIdleCores;
    private final IdleTask delayedPurge;
    private final IdleTask retriedPurge = new IdleTask(RETRY_DELAY, this::purgeQuietly);
    private volatile boolean closed;

    CorePool(String name, ChunkSettings settings, Duration purgeDelay, LimitGroup group) {
        // Up to half of the retain limit is split among the stripes.
        long stripeBytes = Math.min(MAX_STRIPE_BYTES, settings.retainLimitBytes() / 2 / Stripes.COUNT);
        this.keepsIdleCores = stripeBytes >= IDLE_STRIPE_BYTES;
        this.name = name;
        this.supply = new ChunkSupply(
                new ChunkManager(settings.retaining(settings.retainLimitBytes() - stripeBytes * Stripes.COUNT)),
                new ChunkCache(stripeBytes - (keepsIdleCores ? IDLE_STRIPE_BYTES : 0)));
        this.registry = new ArenaRegistry(name);
        this.group = group;
        this.delayedPurge = new IdleTask(purgeDelay, this::purgeQuietly);
    }

    Lease lend(GrowthPolicy policy) {
        if (closed) {
            throw new IllegalStateException("space \"" + name + "\" is closed");
        }
        boolean reusable = keepsIdleCores && policy == GrowthPolicy.STANDARD;
        Lease lease = reusable ? idle.take() : null;
        if (lease == null) {
            lease = new Lease(new ArenaCore(supply, policy), reusable, registry);
        }
        lease.core.followSampler();
        return lease;
    }

    /// Frees all blocks of an arena whose scope is closed. Never throws.
    void takeBack(Lease lease) {
        lease.core.clear(lease.reusable ? IDLE_CORE_BYTES : 0);
        if (!lease.reusable || !idle.offer(lease)) {
            discard(lease);
        }
        // Read after the offer: either this thread sees the close, or the closing thread sees the idle core.
        if (closed) {
            var _ = purgeQuietly();
        } else {
            delayedPurge.request();
        }
    }

    /// Gives back all that is retained, and tells whether there was anything.
    ///
    /// @throws SystemCallException if the system refuses; another purge is then scheduled
    boolean purge() {
        idle.drain(this::discard);
        var cached = supply.cache().drain();
        supply.manager().release(cached);
        try {
            return supply.manager().purge(closed && registry.all().isEmpty()) || !cached.isEmpty();
        } catch (SystemCallException failure) {
            retriedPurge.request();
            throw failure;
        }
    }

    /// Like [#purge], for callers that have nobody to tell of a failure.
    boolean purgeQuietly() {
        try {
            return purge();
        } catch (SystemCallException retriedLater) {
            return false;
        }
    }

    /// A refused request may have left a new, empty reservation behind.
    void purgeLater() {
        delayedPurge.request();
    }

    /// Refuses new arenas. The memory of open ones goes back as they close.
    void close() {
        closed = true;
        var _ = purge();
    }

    boolean isClosed() {
        return closed;
    }

    void verify() {
        supply.manager().verify();
        supply.cache().verify();
        registry.all().forEach(Tenancy::verifyIfAccessible);
    }

    private void discard(Lease lease) {
        lease.core.clear(0);
        registry.unregister(lease.tenancy);
    }
}
