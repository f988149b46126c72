package dev.granule.codecache;

import dev.granule.codecache.runtime.CacheTotals;
import java.util.Optional;

/// Hidden behind its interface, because an exported record could never gain a component.
record CacheFigures(
        long bootBytes,
        long baselineBytes,
        long optimizedBytes,
        long committedBytes,
        long methodCount,
        long compilationCount,
        long recompilationCount,
        long promotionCount,
        long refusedPromotionCount,
        long invalidationCount,
        long cycleCount,
        long evictedCount,
        long survivorCount,
        long totalPauseNanos,
        long maxPauseNanos,
        long failedUncommitCount,
        Optional<EvictionStats> lastCycle)
        implements CodeCacheStats {
    static CodeCacheStats of(CacheTotals totals) {
        return new CacheFigures(
                totals.bootBytes,
                totals.baselineBytes,
                totals.optimizedBytes,
                totals.committedBytes,
                totals.methodCount,
                totals.compilationCount,
                totals.recompilationCount,
                totals.promotionCount,
                totals.refusedPromotionCount,
                totals.invalidationCount,
                totals.cycleCount,
                totals.evictedCount,
                totals.survivorCount,
                totals.totalPauseNanos,
                totals.maxPauseNanos,
                totals.failedUncommitCount,
                Optional.ofNullable(totals.lastCycle).map(CycleFigures::of));
    }
}
