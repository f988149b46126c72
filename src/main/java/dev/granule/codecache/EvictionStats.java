package dev.granule.codecache;

/// What one eviction cycle did. Immutable.
public sealed interface EvictionStats permits CycleFigures {
    /// The number of the cycle, from 1.
    long cycle();

    /// From the request to stop until the threads could go on.
    long pauseNanos();

    /// The part of the pause spent waiting for threads to stop.
    long safepointNanos();

    /// The cached frames on all stacks.
    long frameCount();

    /// The methods moved to the other semi-space.
    long survivorCount();

    /// Their size.
    long survivorBytes();

    /// The baseline compilations dropped, among them those that were promoted or invalidated.
    long evictedCount();

    /// Their size.
    long evictedBytes();

    /// The direct calls and table slots sent back to a trampoline.
    long resetCallCount();

    /// The direct calls and table slots pointed at moved code.
    long fixedCallCount();

    /// Whether the [Protection]s left no room, so that only methods on a stack survived.
    boolean protectionsDropped();
}
