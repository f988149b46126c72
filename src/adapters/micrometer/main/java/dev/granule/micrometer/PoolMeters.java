package dev.granule.micrometer;

import dev.granule.monitoring.MemoryPool;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/// The meters of all pools in one registry. Not thread-safe: a watch calls it one pool at a time.
///
/// No two pools have the same tags, or the registry would hand the second the meters of the first. Micrometer holds a
/// meter's subject weakly, so `shown` is also what keeps each pool's view alive.
final class PoolMeters {
    private record Shown(Identity identity, List<Meter> meters) {}

    private record Identity(String area, String id) {}

    private final MeterRegistry registry;
    private final Tags commonTags;
    private final Map<MemoryPool, Shown> shown = new HashMap<>();
    private final Set<Identity> taken = new HashSet<>();

    PoolMeters(MeterRegistry registry, Tags commonTags) {
        this.registry = registry;
        this.commonTags = commonTags;
    }

    void add(MemoryPool pool) {
        Identity identity = takeIdentity(pool);
        Tags tags = commonTags.and("area", identity.area(), "id", identity.id());
        // Noted first, so that those before a meter that the registry rejects are still removed in the end.
        List<Meter> meters = new ArrayList<>();
        shown.put(pool, new Shown(identity, meters));
        meters.add(gauge("reserved", "The address space that is mapped", pool, MemoryPool::reservedBytes, tags));
        meters.add(
                gauge("committed", "The memory that counts against the limit", pool, MemoryPool::committedBytes, tags));
        meters.add(gauge("used", "The size of the live blocks", pool, MemoryPool::usedBytes, tags));
        meters.add(gauge(
                "retained", "The committed memory that is kept for reuse", pool, MemoryPool::retainedBytes, tags));
        meters.add(gauge("max", "The most memory that may be committed, or -1", pool, PoolMeters::maxBytes, tags));
        meters.add(FunctionCounter.builder("granule.memory.refusals", pool, MemoryPool::refusalCount)
                .description("The requests for memory that were refused")
                .tags(tags)
                .register(registry));
    }

    void remove(MemoryPool pool) {
        Shown gone = shown.remove(pool);
        if (gone != null) {
            gone.meters().forEach(registry::remove);
            taken.remove(gone.identity());
        }
    }

    /// Takes the lowest free number, so that spaces that come and go do not make ever more time series.
    private Identity takeIdentity(MemoryPool pool) {
        String area = switch (pool.kind()) {
            case SPACE -> "space";
            case CODE_HEAP -> "codeheap";
        };
        Identity identity = new Identity(area, pool.name());
        for (int number = 2; !taken.add(identity); number++) {
            identity = new Identity(area, pool.name() + "#" + number);
        }
        return identity;
    }

    private Gauge gauge(
            String name, String description, MemoryPool pool, ToDoubleFunction<MemoryPool> bytes, Tags tags) {
        return Gauge.builder("granule.memory." + name, pool, bytes)
                .description(description)
                .baseUnit(BaseUnits.BYTES)
                .tags(tags)
                .register(registry);
    }

    /// As in `jvm.memory.max`, no limit is -1.
    private static double maxBytes(MemoryPool pool) {
        long limitBytes = pool.limitBytes();
        return limitBytes == Long.MAX_VALUE ? -1 : (double) limitBytes;
    }
}
