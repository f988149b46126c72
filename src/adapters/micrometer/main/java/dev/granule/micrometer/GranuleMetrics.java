package dev.granule.micrometer;

import dev.granule.monitoring.PoolWatch;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.IdentityHashMap;

/// Gives each space and code heap meters like those of the JVM's memory pools. Thread-safe.
///
/// | Meter | Is |
/// |---|---|
/// | `granule.memory.reserved` | address space |
/// | `granule.memory.committed` | memory that counts against the limit |
/// | `granule.memory.used` | live blocks |
/// | `granule.memory.retained` | committed memory that is kept for reuse |
/// | `granule.memory.max` | the limit, or -1 if there is none |
/// | `granule.memory.refusals` | a counter of requests that were refused |
///
/// The tag `area` is `space` or `codeheap`, and `id` is the name. While a name is taken, others that have it appear
/// as `name#2`, `name#3` and so on.
///
/// Meters come and go with their subject, and do not keep it alive. The registry is kept alive until [#close].
public final class GranuleMetrics implements MeterBinder, AutoCloseable {
    private final Tags tags;

    /// Guarded by this.
    private final IdentityHashMap<MeterRegistry, PoolWatch> watches = new IdentityHashMap<>();

    /// A binder whose meters have no further tags.
    public GranuleMetrics() {
        this(Tags.empty());
    }

    /// A binder that adds `tags` to each meter.
    public GranuleMetrics(Iterable<Tag> tags) {
        this.tags = Tags.of(tags);
    }

    /// Registers meters for the spaces and code heaps that are open now, and for each that opens later. The caller
    /// still owns the registry, and this binder holds it until [#close]. A second call with the same registry does
    /// nothing.
    ///
    /// Later meters are registered and removed on the thread that opens or closes their subject. If the registry
    /// rejects a meter, now or later, the exception goes to that thread's uncaught exception handler, and the
    /// subject works on.
    @Override
    public synchronized void bindTo(MeterRegistry registry) {
        if (!watches.containsKey(registry)) {
            PoolMeters meters = new PoolMeters(registry, tags);
            watches.put(registry, PoolWatch.start(meters::add, meters::remove));
        }
    }

    /// Removes this binder's meters from each registry, and lets go of the registries. It may be bound again.
    @Override
    public synchronized void close() {
        watches.values().forEach(PoolWatch::close);
        watches.clear();
    }
}
