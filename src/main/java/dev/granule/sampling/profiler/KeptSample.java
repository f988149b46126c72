package dev.granule.sampling.profiler;

import dev.granule.sampling.dispatch.DrawnSample;
import dev.granule.sampling.hook.BlockLife;

/// What a profiler keeps of a [DrawnSample] after the callback: nothing that holds the thread or the block's arena
/// alive.
record KeptSample(String owner, long sizeBytes, double weight, BlockLife block, StackCapture stack) {
    /// Call it from the sample's callback.
    static KeptSample of(DrawnSample sample, StackCapture stack) {
        sample.life().retain();
        return new KeptSample(sample.owner(), sample.sizeBytes(), sample.weight(), sample.life(), stack);
    }
}
