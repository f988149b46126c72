package dev.granule.codecache.runtime;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.eviction.CycleResult;
import dev.granule.codecache.eviction.Eviction;
import dev.granule.codecache.eviction.EvictionSettings;
import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.region.RegionSampling;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Activation;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.x86.Prologue;
import java.util.ArrayDeque;
import java.util.Deque;

/// Runs the user's compiler and puts the result in a region, evicting if it must. Called in an upcall, without the
/// lock. Nobody waits for another thread's compilation: that thread might be waiting for them.
final class Installer {
    // Guarded by the cache's lock.
    final CacheTotals totals = new CacheTotals();
    final Deque<String> logRecords = new ArrayDeque<>();
    private long lastCompilationId;

    private final Regions regions;
    private final Safepoint safepoint;
    private final RegionSampling sampling;
    private final EvictionSettings evictionSettings;

    Installer(Regions regions, Safepoint safepoint, RegionSampling sampling, EvictionSettings evictionSettings) {
        this.regions = regions;
        this.safepoint = safepoint;
        this.sampling = sampling;
        this.evictionSettings = evictionSettings;
    }

    /// Makes sure that the method has code, and keeps it alive as `activation.pending`.
    void ensureCode(Activation activation, CachedMethod method) {
        if (!(method.source instanceof CachedMethod.Compiler compiler)) {
            return;
        }
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            activation.pending = method.code;
        }
        if (activation.pending == null) {
            install(activation, method, activation.callOut(() -> compiler.compile(false)));
        }
    }

    /// Recompiles into the optimized region. The caller has set `promoting`, and restarted the counter so that
    /// other threads go on in baseline code meanwhile, and a promotion that fails is tried again only much later.
    void promote(Activation activation, CachedMethod method) {
        try {
            MethodBody body = activation.callOut(() -> ((CachedMethod.Compiler) method.source).compile(true));
            Prologue prologue = new Prologue(body.frameBytes(), body.pointerSlots(), Prologue.NO_COUNTER);
            InstalledCode code = new InstalledCode(method.id, method.name, true, body, prologue);
            try (var _ = regions.lock()) {
                code.compilationId = ++lastCompilationId;
            }
            if (activation.callOut(() -> regions.optimized.allocate(code))) {
                regions.write(code, body, prologue);
                publishPromotion(method, code);
            } else {
                refusePromotion(method);
            }
        } finally {
            try (var _ = regions.lock()) {
                method.promoting = false;
            }
        }
    }

    /// Runs a cycle that nothing has asked room of.
    CycleResult evict(Activation activation) {
        Eviction eviction;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            eviction = newEvictionLocked(0);
            runLocked(eviction);
        }
        activation.runOut(eviction::publish);
        return eviction.result;
    }

    private Eviction newEvictionLocked(long requestBytes) {
        return new Eviction(regions, safepoint, evictionSettings, logRecords, totals.cycleCount + 1, requestBytes);
    }

    private void runLocked(Eviction eviction) {
        eviction.runLocked();
        totals.add(eviction.result);
    }

    private void install(Activation activation, CachedMethod method, MethodBody body) {
        long counterAddress = regions.counters.writableAddress(method);
        Prologue prologue = new Prologue(body.frameBytes(), body.pointerSlots(), counterAddress);
        InstalledCode code = new InstalledCode(method.id, method.name, false, body, prologue);
        requireFits(code);
        Eviction eviction = null;
        Runnable sample = null;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            if (method.code == null) {
                if (!regions.baseline.hasRoomFor(code.sizeBytes)) {
                    eviction = newEvictionLocked(code.sizeBytes);
                    runLocked(eviction);
                }
                regions.baseline.add(code);
                regions.write(code, body, prologue);
                publishBaselineLocked(method, code);
                sample = sampling.sampleLocked(code);
            }
            activation.pending = method.code;
        } finally {
            if (sample != null) {
                activation.runOut(sample);
            }
            if (eviction != null) {
                activation.runOut(eviction::publish);
            }
        }
    }

    private void publishBaselineLocked(CachedMethod method, InstalledCode code) {
        code.compilationId = ++lastCompilationId;
        regions.counters.restart(method);
        method.hasRun = false;
        method.idleCycles = 0;
        totals.compilationCount++;
        totals.recompilationCount += method.everCompiled ? 1 : 0;
        method.everCompiled = true;
        regions.boot.setCode(method, code);
    }

    /// The old code stays until a cycle finds it on no stack. Its spent counter brings each direct caller up once,
    /// to be relinked, so a promotion stops no thread and scans no code.
    private void publishPromotion(CachedMethod method, InstalledCode code) {
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            regions.optimized.add(code);
            regions.boot.setCode(method, code);
            regions.boot.link(method.id);
            regions.counters.exhaust(method);
            totals.promotionCount++;
        }
    }

    /// The optimized region frees nothing, so to try again would only run the compiler over and over for a hot
    /// method.
    private void refusePromotion(CachedMethod method) {
        try (var _ = regions.lock()) {
            method.promotionRefused = true;
            regions.counters.restart(method);
            totals.refusedPromotionCount++;
        }
    }

    private void requireFits(InstalledCode code) {
        long capacityBytes = regions.baseline.capacityBytes;
        if (code.sizeBytes > capacityBytes) {
            throw new MemoryLimitException(
                    code.name + " is larger than the code cache's whole baseline space",
                    code.sizeBytes,
                    regions.baseline.usedBytes(),
                    capacityBytes,
                    null);
        }
    }
}
