package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.measure.Footprint;
import dev.granule.tools.measure.Job;
import dev.granule.tools.measure.Timing;
import dev.granule.tools.trace.events.TraceStats;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The outcome of `compare`.
///
/// @param copies how many copies of the trace ran at once
/// @param threads how many threads replayed them, for an allocator that is not confined
/// @param overhead the replay on an allocator that does nothing; null if one thread did it all
record Comparison(
        TraceStats trace, int copies, int threads, @Nullable Timing overhead, List<Row> rows, List<Absent> absent) {
    /// With less live than this, RSS is mostly what an allocator takes to start.
    static final long MIN_TELLING_BYTES = 4 << 20;

    /// An allocator that was measured.
    record Row(String name, Timing timing, Footprint footprint) {}

    /// An allocator that is not installed, or failed.
    record Absent(String name, Job.Failure failure) {
        String describe() {
            return name + (failure.missing() ? " was left out: " : " FAILED: ") + Names.printable(failure.reason());
        }
    }

    boolean hasFailure() {
        return rows.isEmpty() || absent.stream().anyMatch(one -> !one.failure.missing());
    }

    /// Of all copies together.
    long peakLiveBytes() {
        return copies * trace.peakLiveBytes();
    }

    /// Of all copies together.
    long endLiveBytes() {
        return copies * trace.endLiveBytes();
    }

    /// Whether the allocator could not be given the trace's threads, and so did other work than the rest.
    boolean isConfined(Row row) {
        return row.timing.threads() < threads;
    }

    /// The rows that did the same work, and may be ranked.
    List<Row> ranked() {
        return rows.stream().filter(row -> !isConfined(row)).toList();
    }

    /// Why the figures may mislead: what is wrong with the trace, and then with its replay.
    List<String> warnings() {
        List<String> warnings = new ArrayList<>(trace.warnings());
        if (peakLiveBytes() < MIN_TELLING_BYTES) {
            warnings.add("only %s is live at the peak, and RSS means little with under %s live"
                    .formatted(ByteSize.format(peakLiveBytes()), ByteSize.format(MIN_TELLING_BYTES)));
        }
        int processors = Runtime.getRuntime().availableProcessors();
        if (threads > processors) {
            warnings.add("%d threads took turns on %d processor%s, so they contended less than they could, and the tail"
                            .formatted(threads, processors, processors == 1 ? "" : "s")
                    + " latencies include waits for a turn");
        }
        return warnings;
    }

    /// What the resident bytes are beyond the live ones, as a fraction of those; NaN if either is unknown or zero.
    static double waste(long residentBytes, long liveBytes) {
        return residentBytes < 0 || liveBytes == 0 ? Double.NaN : (double) residentBytes / liveBytes - 1;
    }

    /// What the resident bytes are beyond the live ones; negative if unknown.
    static long wasteBytes(long residentBytes, long liveBytes) {
        return residentBytes < 0 ? residentBytes : Math.max(0, residentBytes - liveBytes);
    }
}
