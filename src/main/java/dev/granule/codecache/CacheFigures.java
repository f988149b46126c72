package dev.granule.codecache;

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
        long cycleCount,
        long evictedCount,
        long survivorCount,
        long totalPauseNanos,
        long maxPauseNanos,
        Optional<EvictionStats> lastCycle)
        implements CodeCacheStats {}
