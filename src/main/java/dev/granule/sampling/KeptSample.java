package dev.granule.sampling;

/// What a profiler keeps of a [Sample] after the callback: nothing that holds the thread or the block's arena alive.
record KeptSample(String owner, long sizeBytes, double weight, TrackedBlock block, StackCapture stack) {
    /// Call it from the sample's callback.
    static KeptSample of(Sample sample, StackCapture stack) {
        return new KeptSample(sample.owner(), sample.sizeBytes(), sample.weight(), sample.track(), stack);
    }
}
