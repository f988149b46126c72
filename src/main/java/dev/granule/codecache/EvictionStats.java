package dev.granule.codecache;

/// What one eviction cycle did. Immutable.
///
/// @param cycle the number of the cycle, from 1
/// @param pauseNanos from the request to stop until the threads could go on
/// @param safepointNanos the part of the pause spent waiting for threads to stop
/// @param frameCount the cached frames on all stacks
/// @param survivorCount the methods moved to the other semi-space
/// @param survivorBytes their size
/// @param evictedCount the methods wiped
/// @param evictedBytes their size
/// @param resetCallCount the direct calls and table slots sent back to a trampoline
/// @param fixedCallCount the direct calls and table slots pointed at moved code
/// @param protectionsDropped whether the [Protection]s left no room, so that only methods on a stack survived
public record EvictionStats(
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
        boolean protectionsDropped) {}
