package dev.granule.codecache;

import dev.granule.MemoryLimitException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Runs the user's compiler and puts the result in a region, evicting if it must. Called in an upcall, without the
/// lock. Nobody waits for another thread's compilation: that thread might be waiting for them.
record Installer(Regions regions, Safepoint safepoint, LogBook book, Sampling sampling) {
    /// Makes sure that the method has code, and keeps it alive as `activation.pending`.
    void ensureCode(Activation activation, CodeMethod method) {
        if (!(method.source instanceof CodeMethod.Compiled(MethodCompiler compiler))) {
            return;
        }
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            activation.pending = method.code;
        }
        if (activation.pending == null) {
            install(activation, method, compile(activation, method, compiler, Tier.BASELINE));
        }
    }

    /// Recompiles into the optimized region. The caller has set `promoting`, and restarted the counter so that
    /// other threads go on in baseline code meanwhile, and a promotion that fails is tried again only much later.
    void promote(Activation activation, CodeMethod method) {
        try {
            MethodCompiler compiler = ((CodeMethod.Compiled) method.source).compiler();
            MachineCode body = compile(activation, method, compiler, Tier.OPTIMIZED);
            Prologue prologue = new Prologue(body, Prologue.NO_COUNTER);
            InstalledCode code = new InstalledCode(method, Tier.OPTIMIZED, body, prologue);
            try (var _ = safepoint.lock.hold()) {
                code.compilationId = regions.totals.nextCompilationId();
            }

            if (activation.callOut(() -> regions.optimized.allocate(code))) {
                code.write(regions.memory, body, prologue, regions.directTrampoline());
                publishPromotion(code);
            } else {
                refusePromotion(method);
            }
        } finally {
            try (var _ = safepoint.lock.hold()) {
                method.promoting = false;
            }
        }
    }

    /// Runs a cycle that nothing has asked room of.
    EvictionStats evict(Activation activation) {
        Eviction eviction;
        EvictionStats stats;
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            eviction = new Eviction(regions, safepoint, book, 0);
            stats = eviction.runLocked();
        }
        activation.runOut(eviction::publish);
        if (eviction.uncommitFailure() != null) {
            throw new IllegalStateException(
                    "the cycle is complete, but the idle semi-space could not be uncommitted",
                    eviction.uncommitFailure());
        }
        return stats;
    }

    private MachineCode compile(Activation activation, CodeMethod method, MethodCompiler compiler, Tier tier) {
        MachineCode body = activation.callOut(() -> compiler.compile(method, tier));
        Objects.requireNonNull(body, () -> "the compiler returned null for " + method);
        for (CodeMethod callee : body.callees) {
            method.gate.requireOwn(callee);
        }
        return body;
    }

    private void install(Activation activation, CodeMethod method, MachineCode body) {
        Prologue prologue = new Prologue(body, regions.counters.writableAddress(method));
        InstalledCode code = new InstalledCode(method, Tier.BASELINE, body, prologue);
        requireFits(code);
        Eviction eviction = null;
        Runnable sample = null;
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            if (method.code == null) {
                if (!regions.baseline.hasRoomFor(code.sizeBytes)) {
                    eviction = new Eviction(regions, safepoint, book, code.sizeBytes);
                    eviction.runLocked();
                }
                placeLocked(code, body, prologue);
                sample = sampling.sampleLocked(code);
            }
            activation.pending = method.code;
        } finally {
            report(activation, eviction, sample);
        }
    }

    private void placeLocked(InstalledCode code, MachineCode body, Prologue prologue) {
        CodeMethod method = code.method;
        code.compilationId = regions.totals.nextCompilationId();
        regions.baseline.add(code);
        code.write(regions.memory, body, prologue, regions.directTrampoline());
        regions.counters.restart(code);
        regions.totals.compilationCount++;
        regions.totals.recompilationCount += method.everCompiled ? 1 : 0;
        method.everCompiled = true;
        method.setCode(code);
    }

    /// The old code stays until a cycle finds it on no stack. Its spent counter brings each direct caller up once,
    /// to be relinked, so a promotion stops no thread and scans no code.
    private void publishPromotion(InstalledCode code) {
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            regions.optimized.add(code);
            code.method.setCode(code);
            regions.boot.link(code.method, code);
            regions.counters.exhaust(code.method);
            regions.totals.promotionCount++;
        }
    }

    /// The optimized region frees nothing, so to try again would only run the compiler over and over for a hot
    /// method.
    private void refusePromotion(CodeMethod method) {
        try (var _ = safepoint.lock.hold()) {
            method.promotionRefused = true;
            regions.counters.restart(Objects.requireNonNull(method.code, "running code was evicted"));
            regions.totals.refusedPromotionCount++;
        }
    }

    private void requireFits(InstalledCode code) {
        long capacityBytes = regions.baseline.capacityBytes;
        if (code.sizeBytes > capacityBytes) {
            throw new MemoryLimitException(
                    code.method + " is larger than the code cache's whole baseline space",
                    code.sizeBytes,
                    regions.baseline.usedBytes(),
                    capacityBytes,
                    null);
        }
    }

    private static void report(Activation activation, @Nullable Eviction eviction, @Nullable Runnable sample) {
        if (sample != null) {
            activation.runOut(sample);
        }
        if (eviction != null) {
            activation.runOut(eviction::publish);
        }
    }
}
