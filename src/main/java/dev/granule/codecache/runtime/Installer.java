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

/// Runs the user's compiler and puts the result in the baseline region, evicting if it must. Called in an upcall,
/// without the lock. Nobody waits for another thread's compilation: that thread might be waiting for them.
final class Installer {
    private static final int MAX_SELF_INVALIDATIONS = 100;

    // Guarded by the cache's lock.
    final CacheTotals totals = new CacheTotals();
    final Deque<String> logRecords = new ArrayDeque<>();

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

    /// Makes sure that the method has code, and keeps it alive as `activation.pending`. If the method is
    /// invalidated meanwhile, what the compiler returns is dropped: it may have been made from what has changed.
    void ensureCode(Activation activation, CachedMethod method) {
        if (!(method.source instanceof CachedMethod.Compiler compiler)) {
            return;
        }
        long generation;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            activation.pending = method.code;
            generation = method.generation;
        }
        if (activation.pending == null) {
            install(activation, method, generation, activation.callOut(() -> compiler.compile(false)));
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

    private void install(Activation activation, CachedMethod method, long generation, MethodBody body) {
        long counterAddress = regions.counters.writableAddress(method);
        Prologue prologue = new Prologue(body.frameBytes(), body.pointerSlots(), counterAddress);
        InstalledCode code = new InstalledCode(method.id, method.name, false, body, prologue);
        code.generation = generation;
        requireFits(code);
        Eviction eviction = null;
        Runnable sample = null;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            if (method.generation != generation) {
                requireProgressLocked(method);
            } else if (method.code == null) {
                if (!regions.baseline.hasRoomFor(code.sizeBytes)) {
                    eviction = newEvictionLocked(code.sizeBytes);
                    runLocked(eviction);
                }
                regions.baseline.place(code);
                regions.write(code, body, prologue);
                regions.baseline.add(code);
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
        code.compilationId = totals.nextCompilationId();
        regions.counters.restart(method);
        method.hasRun = false;
        method.idleCycles = 0;
        method.selfInvalidationCount = 0;
        totals.compilationCount++;
        totals.recompilationCount += method.everCompiled ? 1 : 0;
        method.everCompiled = true;
        regions.boot.setCode(method, code);
    }

    /// Otherwise the call would go on compiling for ever. Other threads may invalidate as often as they like.
    private static void requireProgressLocked(CachedMethod method) {
        if (method.invalidatorThreadId == Thread.currentThread().threadId()
                && ++method.selfInvalidationCount >= MAX_SELF_INVALIDATIONS) {
            method.selfInvalidationCount = 0;
            throw new IllegalStateException("the compiler of " + method + " invalidates it each time it runs");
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
