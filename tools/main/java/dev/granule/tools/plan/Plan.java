package dev.granule.tools.plan;

import java.io.Serializable;
import java.util.List;

/// A trace as its threads will replay it. Each has a file of events, and all stop at the same points of the trace when
/// memory is read. The last stop is the end of the trace; the events after it free what was left.
///
/// @param stopOperations how many operations come before each stop
/// @param peakStop the stop at the peak of live bytes
public record Plan(List<Part> parts, int blockCount, int arenaCount, List<Long> stopOperations, int peakStop)
        implements Serializable {
    /// How many stages a thread may be ahead of the slowest in a timed replay. Numbers that pass between threads
    /// are reused only after this many, so a replay must not allow more.
    public static final int MAX_LEAD_STAGES = 128;

    /// The share of one thread.
    ///
    /// @param stopEvents how many of its events come before each stop
    public record Part(String eventFile, List<Long> stopEvents) implements Serializable {}

    public long operations() {
        return stopOperations.getLast();
    }

    public int lastStop() {
        return stopOperations.size() - 1;
    }
}
