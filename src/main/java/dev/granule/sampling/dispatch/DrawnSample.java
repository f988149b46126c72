package dev.granule.sampling.dispatch;

import dev.granule.sampling.hook.BlockLife;
import java.lang.foreign.MemorySegment;

/// One sampled allocation, as one sampler sees it.
///
/// @param intervalBytes the interval that the sample stands for in that sampler
/// @param life follows the block until the callback returns, and for longer if it is retained
public record DrawnSample(MemorySegment segment, String owner, long intervalBytes, BlockLife life) {
    public long sizeBytes() {
        return segment.byteSize();
    }

    /// How many allocations the sample stands for.
    public double weight() {
        return 1 / probability(Math.max(sizeBytes(), life.overhead().drawnBytes()), intervalBytes);
    }

    /// The chance that a block is sampled. `expm1` keeps its precision for blocks far below the interval.
    public static double probability(long sizeBytes, long intervalBytes) {
        return intervalBytes == 0 ? 1 : -Math.expm1(-(double) sizeBytes / (double) intervalBytes);
    }
}
