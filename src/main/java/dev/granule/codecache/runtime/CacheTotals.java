package dev.granule.codecache.runtime;

import dev.granule.codecache.eviction.CycleResult;
import dev.granule.codecache.region.Regions;
import org.jspecify.annotations.Nullable;

/// The figures that `CodeCacheStats` describes. Guarded by the cache's lock.
public final class CacheTotals {
    // Brought up to date only when they are read.
    public long bootBytes;
    public long baselineBytes;
    public long optimizedBytes;
    public long committedBytes;
    public long methodCount;

    public long compilationCount;
    public long recompilationCount;
    public long promotionCount;
    public long refusedPromotionCount;
    public long invalidationCount;
    public long cycleCount;
    public long evictedCount;
    public long survivorCount;
    public long totalPauseNanos;
    public long maxPauseNanos;
    public long failedUncommitCount;
    public @Nullable CycleResult lastCycle;

    private long lastCompilationId;

    /// Orders the compilations in the analytics.
    long nextCompilationId() {
        return ++lastCompilationId;
    }

    void measure(Regions regions) {
        boolean isOpen = regions.isOpen();
        bootBytes = isOpen ? regions.boot.usedBytes() : 0;
        baselineBytes = isOpen ? regions.baseline.usedBytes() : 0;
        optimizedBytes = isOpen ? regions.optimized.usedBytes() : 0;
        committedBytes = isOpen ? regions.committedBytes() : 0;
        methodCount = regions.boot.methods().size();
    }

    void add(CycleResult cycle) {
        cycleCount++;
        evictedCount += cycle.evictedCount;
        survivorCount += cycle.survivorCount;
        totalPauseNanos += cycle.pauseNanos;
        maxPauseNanos = Math.max(maxPauseNanos, cycle.pauseNanos);
        failedUncommitCount += cycle.uncommitFailed ? 1 : 0;
        lastCycle = cycle;
    }
}
