package dev.granule.codecache.runtime;

import dev.granule.codecache.eviction.CycleResult;
import dev.granule.codecache.eviction.EvictionSettings;
import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.region.BootRegion;
import dev.granule.codecache.region.CacheSettings;
import dev.granule.codecache.region.RegionListing;
import dev.granule.codecache.region.RegionSampling;
import dev.granule.codecache.region.RegionVerifier;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.safepoint.StackRoots;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.os.SystemCalls;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/// One code cache, from mapping to release. `CodeCache` and `CodeMethod` say what each method promises.
public final class CacheEngine {
    public final Regions regions;
    private final Safepoint safepoint;
    private final RegionSampling sampling;
    private final RegionListing listing;
    private final Installer installer;
    private final Promoter promoter;
    private final Gate gate;

    /// Held by the one thread that is giving the memory back.
    private final AtomicBoolean releasing = new AtomicBoolean();

    public CacheEngine(SystemCalls calls, CacheSettings settings, EvictionSettings evictionSettings) {
        UpcallPort port = new UpcallPort();
        regions = Regions.map(calls, settings, port::open);
        safepoint = new Safepoint(regions);
        sampling = new RegionSampling(regions);
        installer = new Installer(regions, safepoint, sampling, evictionSettings);
        promoter = new Promoter(regions, safepoint, installer);
        gate = new Gate(regions, safepoint, this::releaseAfterCall);
        port.connect(new Upcalls(regions, safepoint, installer, promoter)::serve);
        listing = new RegionListing(regions);
    }

    public CachedMethod define(String name, CachedMethod.Source source) {
        Objects.requireNonNull(name, "name");
        CachedMethod method;
        Runnable sample;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            method = regions.boot.define(name, source);
            sample = sampling.sampleBootLocked(method.entryAddress, CallEncoding.ENTRY_BYTES);
        }
        report(sample);
        return method;
    }

    public MemorySegment defineTable(String name, List<CachedMethod> entries) {
        MemorySegment slots;
        Runnable sample;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            BootRegion.Table table = regions.boot.defineTable(name, entries);
            slots = regions.readOnlyView(table.address(), table.sizeBytes());
            sample = sampling.sampleBootLocked(table.address(), table.sizeBytes());
        }
        report(sample);
        return slots;
    }

    public long call(CachedMethod method, long[] arguments) {
        return gate.call(method.entryAddress, arguments);
    }

    public void compile(CachedMethod method) {
        gate.runTask(activation -> installer.ensureCode(activation, method));
    }

    public void invalidate(CachedMethod method) {
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            method.generation++;
            method.invalidatorThreadId = Thread.currentThread().threadId();
            promoter.beforeInvalidationLocked(method);
            if (method.code != null) {
                regions.replace(method, null);
                installer.totals.invalidationCount++;
                // From here on, no processor can still run the prologue as it was.
                regions.memory.serializeProcessors();
            }
        }
    }

    public CycleResult evict() {
        AtomicReference<CycleResult> result = new AtomicReference<>();
        gate.runTask(activation -> result.set(installer.evict(activation)));
        return Objects.requireNonNull(result.get());
    }

    /// Runs `copier` under the lock.
    public <T> T readTotals(Function<CacheTotals, T> copier) {
        try (var _ = regions.lock()) {
            installer.totals.measure(regions);
            return copier.apply(installer.totals);
        }
    }

    public List<String> logRecords() {
        try (var _ = regions.lock()) {
            return List.copyOf(installer.logRecords);
        }
    }

    public void verify() {
        gate.runTask(_ -> {
            try (var _ = regions.lock()) {
                safepoint.requireOpen();
                try {
                    safepoint.stopWorldLocked();
                    new RegionVerifier(regions).verify();
                    var _ = new StackRoots(regions, safepoint);
                } finally {
                    safepoint.resumeWorldLocked();
                }
            }
        });
    }

    public void close() {
        try (var _ = regions.lock()) {
            safepoint.closeLocked(null);
        }
        for (int attempt = 0; !releaseIfIdle() && !safepoint.isAnyInCallback(); attempt++) {
            Safepoint.backOff(attempt);
        }
    }

    /// Once a closed cache is idle, no call gets in again and the regions do not change. So this needs the lock
    /// only briefly, and waits for the analytics and standard error without it.
    private boolean releaseIfIdle() {
        if (!isIdle() || !releasing.compareAndSet(false, true)) {
            return false;
        }
        try {
            listing.close();
            release();
            return true;
        } finally {
            releasing.set(false);
        }
    }

    private boolean isIdle() {
        try (var _ = regions.lock()) {
            return safepoint.isIdle();
        }
    }

    private void release() {
        try {
            try (var _ = regions.lock()) {
                regions.closeScope();
            }
            regions.unmap();
        } finally {
            sampling.endAll();
        }
    }

    private void releaseAfterCall() {
        try {
            var _ = releaseIfIdle();
        } catch (RuntimeException ignored) {
            // It would hide the call's own outcome. The next close() tries again, and reports it.
        }
    }

    private static void report(@Nullable Runnable sample) {
        if (sample != null) {
            sample.run();
        }
    }
}
