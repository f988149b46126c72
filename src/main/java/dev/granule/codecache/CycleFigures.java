package dev.granule.codecache;

import dev.granule.codecache.eviction.CycleResult;

/// Hidden behind its interface, because an exported record could never gain a component.
record CycleFigures(
        long cycle,
        long pauseNanos,
        long safepointNanos,
        long frameCount,
        long survivorCount,
        long survivorBytes,
        long evictedCount,
        long evictedBytes,
        long resetCallCount,
        long fixedCallCount,
        boolean protectionsDropped)
        implements EvictionStats {
    static EvictionStats of(CycleResult result) {
        return new CycleFigures(
                result.cycle,
                result.pauseNanos,
                result.safepointNanos,
                result.frameCount,
                result.survivorCount,
                result.survivorBytes,
                result.evictedCount,
                result.evictedBytes,
                result.resetCallCount,
                result.fixedCallCount,
                result.protectionsDropped);
    }
}
