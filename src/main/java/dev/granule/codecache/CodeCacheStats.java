package dev.granule.codecache;

import java.util.Optional;

/// A cache's sizes at one moment, and its counts since it was built. Immutable.
///
/// @param bootBytes what stubs, method entries and tables take
/// @param baselineBytes what is in use of the active semi-space
/// @param optimizedBytes the size of the promoted code
/// @param committedBytes the memory behind all three regions and the counters
/// @param methodCount the methods defined
/// @param compilationCount the baseline compilations installed, recompilations included
/// @param recompilationCount those of them that replaced evicted code
/// @param promotionCount the methods moved to the optimized region
/// @param refusedPromotionCount the promotions for which the optimized region had no room
/// @param cycleCount the eviction cycles completed
/// @param evictedCount the methods wiped, summed over the cycles
/// @param survivorCount the methods moved, summed over the cycles
/// @param totalPauseNanos the sum of the cycles' pauses
/// @param maxPauseNanos the longest of them
/// @param lastCycle the most recent cycle, if there was one
public record CodeCacheStats(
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
        Optional<EvictionStats> lastCycle) {}
