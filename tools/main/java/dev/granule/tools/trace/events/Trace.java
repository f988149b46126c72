package dev.granule.tools.trace.events;

/// A trace that has been read.
public record Trace(TraceStats stats, Shape shape) {
    /// What a replay must know before it starts.
    ///
    /// @param blockCount one more than the highest block number
    /// @param arenaCount one more than the highest arena number
    /// @param threadCount one more than the highest thread number
    /// @param endEvent the index after the last event that was traced; those from there on free what was left
    /// @param peakEvent the index after the event that reached the peak of live bytes
    public record Shape(
            int blockCount, int arenaCount, int threadCount, long endEvent, long peakEvent, long operations) {}
}
