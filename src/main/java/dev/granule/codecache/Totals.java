package dev.granule.codecache;

import org.jspecify.annotations.Nullable;

/// The running counts behind [CodeCacheStats]. Guarded by the cache's lock.
final class Totals {
    long compilationCount;
    long recompilationCount;
    long promotionCount;
    long refusedPromotionCount;
    long cycleCount;
    long evictedCount;
    long survivorCount;
    long totalPauseNanos;
    long maxPauseNanos;

    @Nullable
    EvictionStats lastCycle;

    private long lastCompilationId;

    void add(EvictionStats cycle) {
        cycleCount++;
        evictedCount += cycle.evictedCount();
        survivorCount += cycle.survivorCount();
        totalPauseNanos += cycle.pauseNanos();
        maxPauseNanos = Math.max(maxPauseNanos, cycle.pauseNanos());
        lastCycle = cycle;
    }

    /// Orders the compilations in the analytics.
    long nextCompilationId() {
        return ++lastCompilationId;
    }
}
