package dev.granule.codecache;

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
        implements EvictionStats {}
