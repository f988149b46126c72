package dev.granule.codecache;

import java.util.Optional;

/// A cache's sizes at one moment, and its counts since it was built. Immutable.
public sealed interface CodeCacheStats permits CacheFigures {
    /// What stubs, method entries and tables take.
    long bootBytes();

    /// What is in use of the active semi-space.
    long baselineBytes();

    /// The size of the promoted code, with what is invalidated but not freed yet.
    long optimizedBytes();

    /// The memory behind all three regions and the counters.
    long committedBytes();

    /// The methods defined.
    long methodCount();

    /// The baseline compilations installed, recompilations included.
    long compilationCount();

    /// Those of them that replaced evicted or invalidated code.
    long recompilationCount();

    /// The methods moved to the optimized region.
    long promotionCount();

    /// The promotions for which the optimized region had no room.
    long refusedPromotionCount();

    /// The calls of [CodeMethod#invalidate()] that found code to drop.
    default long invalidationCount() {
        return figures().invalidationCount();
    }

    /// The eviction cycles completed.
    long cycleCount();

    /// The methods evicted, summed over the cycles.
    long evictedCount();

    /// The methods moved, summed over the cycles.
    long survivorCount();

    /// The sum of the cycles' pauses.
    long totalPauseNanos();

    /// The longest of them.
    long maxPauseNanos();

    /// The cycles after which the kernel refused to take the idle semi-space back, as it does with locked memory.
    /// That memory stays committed, and the next cycle uses it.
    default long failedUncommitCount() {
        return figures().failedUncommitCount();
    }

    /// The most recent cycle, if there was one.
    Optional<EvictionStats> lastCycle();

    // Figures that came after the first release are default methods, which the API check accepts.
    private CacheFigures figures() {
        return (CacheFigures) this;
    }
}
