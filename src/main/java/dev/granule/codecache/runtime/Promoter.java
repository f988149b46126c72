package dev.granule.codecache.runtime;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Activation;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.x86.Prologue;
import java.util.LinkedHashSet;
import java.util.SequencedSet;

/// Recompiles hot methods into the optimized region.
final class Promoter {
    private final Regions regions;
    private final Safepoint safepoint;
    private final Installer installer;

    /// The methods for which there was no room, oldest first. Guarded by the cache's lock. They are not tried again
    /// until other code makes way, since that would only run the compiler over and over for a hot method.
    private final SequencedSet<CachedMethod> refused = new LinkedHashSet<>();

    Promoter(Regions regions, Safepoint safepoint, Installer installer) {
        this.regions = regions;
        this.safepoint = safepoint;
        this.installer = installer;
    }

    /// Whether this thread is to promote the code, whose prologue has called up.
    ///
    /// The counter starts again, so that other threads go on in baseline code meanwhile, and a compiler that fails
    /// is tried again only much later.
    boolean claimLocked(InstalledCode code) {
        CachedMethod method = regions.boot.method(code.methodId);
        if (!regions.isCurrent(code) || regions.counters.callsLeft(method) > 0) {
            return false;
        }
        regions.counters.restart(method);
        boolean claimed = !method.promoting && !method.promotionRefused;
        method.promoting |= claimed;
        return claimed;
    }

    /// Called in an upcall, without the lock.
    void promote(Activation activation, InstalledCode baseline) {
        CachedMethod method = regions.boot.method(baseline.methodId);
        try {
            MethodBody body = activation.callOut(() -> ((CachedMethod.Compiler) method.source).compile(true));
            Prologue prologue = new Prologue(body.frameBytes(), body.pointerSlots(), Prologue.NO_COUNTER);
            InstalledCode code = new InstalledCode(method.id, method.name, true, body, prologue);
            code.generation = baseline.generation;
            if (allocate(activation, code)) {
                install(method, code, body, prologue);
            } else {
                refuse(method, baseline);
            }
        } finally {
            try (var _ = regions.lock()) {
                method.promoting = false;
            }
        }
    }

    /// The method's next code may fit where the last did not. And if this frees room, the method that has waited
    /// longest gets another try.
    void beforeInvalidationLocked(CachedMethod method) {
        method.promotionRefused = false;
        refused.remove(method);
        InstalledCode code = method.code;
        if (code != null && code.optimized && !refused.isEmpty()) {
            CachedMethod next = refused.removeFirst();
            next.promotionRefused = false;
            regions.counters.restart(next);
        }
    }

    /// Only a cycle can tell that invalidated code is on no stack, so one is run when its room is needed.
    private boolean allocate(Activation activation, InstalledCode code) {
        boolean hasRetiredCode;
        try (var _ = regions.lock()) {
            code.compilationId = installer.totals.nextCompilationId();
            hasRetiredCode = !regions.optimized.retired().isEmpty();
        }
        if (activation.callOut(() -> regions.optimized.allocate(code))) {
            return true;
        }
        if (!hasRetiredCode) {
            return false;
        }
        installer.evict(activation);
        return activation.callOut(() -> regions.optimized.allocate(code));
    }

    private void install(CachedMethod method, InstalledCode code, MethodBody body, Prologue prologue) {
        boolean isInstalled = false;
        try {
            regions.write(code, body, prologue);
            try (var _ = regions.lock()) {
                safepoint.requireOpen();
                if (code.generation == method.generation) {
                    regions.optimized.add(code);
                    isInstalled = true;
                    regions.replace(method, code);
                    installer.totals.promotionCount++;
                }
            }
        } finally {
            if (!isInstalled) {
                regions.optimized.free(code);
            }
        }
    }

    private void refuse(CachedMethod method, InstalledCode baseline) {
        try (var _ = regions.lock()) {
            if (regions.isCurrent(baseline)) {
                refused.add(method);
                method.promotionRefused = true;
                regions.counters.restart(method);
            }
            installer.totals.refusedPromotionCount++;
        }
    }
}
