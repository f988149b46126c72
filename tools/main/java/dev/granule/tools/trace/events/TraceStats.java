package dev.granule.tools.trace.events;

import dev.granule.page.JsonText;
import dev.granule.text.Names;
import java.io.PrintWriter;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// What a trace holds. A reallocation counts as a free and then an allocation.
///
/// @param operations the allocations, frees, reallocations and closes of arenas, each counted once
/// @param sizeCounts at index `i`, the allocations of more than `2^(i-1)` and at most `2^i` bytes
/// @param command the recorded command line; empty if the trace does not say
/// @param skipped what was left out, in one sentence; empty if nothing was
/// @param doubts why the figures may not be those of the program that was meant, each with its remedy
/// @param hotSpot what HotSpot committed, if the trace is its log
public record TraceStats(
        String name,
        Format format,
        long allocations,
        long allocatedBytes,
        long peakLiveBytes,
        long endLiveBytes,
        long operations,
        long arenas,
        long threads,
        List<Long> sizeCounts,
        String command,
        String skipped,
        List<String> doubts,
        @Nullable Committed hotSpot) {

    /// The kind of trace, as JSON and as people name it.
    public record Format(String id, String title) {}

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
        if (!command.isEmpty()) {
            json.name("command").value(command);
        }
        json.name("warnings").beginArray();
        warnings().forEach(json::value);
        return json.endArray().endObject();
    }

    /// The doubts, and then what was skipped.
    public List<String> warnings() {
        return Stream.concat(doubts.stream(), skipped.isEmpty() ? Stream.empty() : Stream.of("skipped " + skipped))
                .toList();
    }

    /// Prints each warning on a line.
    public void warn(PrintWriter err) {
        warnings().forEach(warning -> err.println("granule: warning: " + Names.printable(name + ": " + warning)));
    }
}
