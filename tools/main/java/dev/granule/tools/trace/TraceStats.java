package dev.granule.tools.trace;

import dev.granule.page.JsonText;
import dev.granule.text.Names;
import java.io.PrintWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// What a trace holds. A reallocation counts as a free and then an allocation.
///
/// @param operations the allocations, frees, reallocations and closes of arenas, each counted once
/// @param sizeCounts at index `i`, the allocations of more than `2^(i-1)` and at most `2^i` bytes
/// @param skipped what was left out, in one sentence; empty if nothing was
/// @param hotSpot what HotSpot committed, if the trace is its log
public record TraceStats(
        String name,
        TraceFormat format,
        long allocations,
        long allocatedBytes,
        long peakLiveBytes,
        long endLiveBytes,
        long operations,
        long arenas,
        long threads,
        List<Long> sizeCounts,
        String skipped,
        @Nullable Committed hotSpot) {

    /// Committed memory, at its most and at the end.
    public record Committed(long peakBytes, long endBytes) {}

    /// Writes these figures as one JSON object.
    public JsonText writeTo(JsonText json) {
        json.beginObject().name("name").value(name).name("format").value(format.id());
        json.name("allocations").value(allocations).name("allocatedBytes").value(allocatedBytes);
        json.name("peakLiveBytes").value(peakLiveBytes).name("endLiveBytes").value(endLiveBytes);
        json.name("operations").value(operations).name("arenas").value(arenas);
        json.name("threads").value(threads);
        if (hotSpot != null) {
            json.name("hotspotPeakCommittedBytes").value(hotSpot.peakBytes());
            json.name("hotspotEndCommittedBytes").value(hotSpot.endBytes());
        }
        return json.endObject();
    }

    /// Prints the one warning, if anything was skipped.
    public void warn(PrintWriter err) {
        if (!skipped.isEmpty()) {
            err.println("granule: warning: " + Names.printable(name) + ": skipped " + skipped);
        }
    }
}
