package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.allocators.Peer;
import dev.granule.tools.replay.Footprint;
import dev.granule.tools.replay.Timing;
import dev.granule.tools.trace.TraceStats;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// A comparison as cells and sentences, the same on a terminal and on the page.
final class Table {
    static final List<String> HEADINGS = List.of(
            "allocator",
            "ns/op",
            "spread",
            "p50",
            "p99",
            "p99.9",
            "RSS peak",
            "waste",
            "RSS idle",
            "waste",
            "maps",
            "Java heap");

    private final Comparison comparison;
    private final TraceStats trace;

    Table(Comparison comparison) {
        this.comparison = comparison;
        this.trace = comparison.trace();
    }

    String summary() {
        return String.format(
                Locale.ROOT,
                "%,d allocations in %,d operations; %s live at the peak, %s at the end",
                trace.allocations(),
                trace.operations(),
                bytes(trace.peakLiveBytes()),
                bytes(trace.endLiveBytes()));
    }

    String title() {
        return Names.printable(trace.name()) + " (" + trace.format().title() + ")";
    }

    List<List<String>> cells() {
        return comparison.rows().stream().map(this::cells).toList();
    }

    /// What HotSpot and Granule say they committed, with a row of headings; empty if none of them is here.
    List<List<String>> committedCells() {
        List<List<String>> cells = new ArrayList<>();
        if (trace.hotSpot() != null) {
            cells.add(committed(
                    "HotSpot, in this log",
                    trace.hotSpot().peakBytes(),
                    trace.hotSpot().endBytes(),
                    true));
        }
        for (Comparison.Row row : comparison.rows()) {
            Map<String, Long> figures = row.footprint().figures();
            BiConsumer<String, String> part = (label, prefix) -> {
                Long peakBytes = figures.get(prefix.isEmpty() ? Peer.PEAK_COMMITTED : prefix + "PeakCommittedBytes");
                Long endBytes = figures.get(prefix.isEmpty() ? Peer.END_COMMITTED : prefix + "EndCommittedBytes");
                if (peakBytes != null && endBytes != null) {
                    cells.add(committed(label, peakBytes, endBytes, prefix.isEmpty()));
                }
            };
            part.accept(row.name(), "");
            part.accept("  class", "class");
            part.accept("  non-class", "nonClass");
        }
        if (!cells.isEmpty()) {
            cells.addFirst(List.of("committed", "peak", "waste", "end", "waste"));
        }
        return cells;
    }

    /// How to read the table, what each allocator did in place of what it lacks, and who is missing.
    List<String> notes() {
        List<String> notes = new ArrayList<>();
        comparison.rows().stream()
                .findFirst()
                .ifPresent(row -> notes.add(String.format(
                        Locale.ROOT,
                        "ns/op is the median of repeated runs, and the spread is half the range of the middle half."
                                + " Percentiles are in ns, and include about %.0f ns for the clock.",
                        row.timing().clockNanos())));
        notes.add("RSS is the kernel's count for the memory mapped since the JVM was up, so the JVM's own is left out."
                + " Idle is 2 s after the end. Waste is RSS beyond the live bytes.");
        String threads = trace.threads() > 1 ? "The trace's " + trace.threads() + " threads were" : "The trace was";
        notes.add(threads + " replayed on one thread, in the order of the file.");
        Map<String, List<String>> namesByNote = new LinkedHashMap<>();
        for (Comparison.Row row : comparison.rows()) {
            row.footprint()
                    .notes()
                    .forEach(note -> namesByNote
                            .computeIfAbsent(note, _ -> new ArrayList<>())
                            .add(row.name()));
        }
        namesByNote.forEach((note, names) -> notes.add(String.join(", ", names) + ": " + Names.printable(note) + "."));
        comparison.absent().forEach(absent -> notes.add(absent.describe() + "."));
        return notes;
    }

    void print(PrintWriter out) {
        out.println(title());
        out.println(summary());
        print(Stream.concat(Stream.of(HEADINGS), cells().stream()).toList(), out);
        print(committedCells(), out);
        out.println();
        notes().forEach(out::println);
    }

    private static void print(List<List<String>> rows, PrintWriter out) {
        if (rows.size() > 1) {
            out.println();
            rows.forEach(row -> out.println(line(row, rows)));
        }
    }

    private static String line(List<String> row, List<List<String>> rows) {
        return IntStream.range(0, row.size())
                .mapToObj(column -> {
                    int width = rows.stream()
                            .mapToInt(any -> any.get(column).length())
                            .max()
                            .orElseThrow();
                    return String.format((column == 0 ? "%-" : "%") + width + "s", row.get(column));
                })
                .collect(Collectors.joining("  "))
                .stripTrailing();
    }

    private List<String> cells(Comparison.Row row) {
        Timing timing = row.timing();
        Footprint footprint = row.footprint();
        return List.of(
                row.name(),
                String.format(Locale.ROOT, "%.1f", timing.medianNanos()),
                percent((timing.highNanos() - timing.lowNanos()) / 2 / timing.medianNanos()),
                whole(timing.p50Nanos()),
                whole(timing.p99Nanos()),
                whole(timing.p999Nanos()),
                bytes(footprint.peakResidentBytes()),
                percent(Comparison.waste(footprint.peakResidentBytes(), trace.peakLiveBytes())),
                bytes(footprint.endResidentBytes()),
                percent(Comparison.waste(footprint.endResidentBytes(), trace.endLiveBytes())),
                whole((double) footprint.peakMappings()),
                bytes(footprint.javaHeapBytes()));
    }

    private List<String> committed(String label, long peakBytes, long endBytes, boolean whole) {
        return List.of(
                label,
                bytes(peakBytes),
                whole ? percent(Comparison.waste(peakBytes, trace.peakLiveBytes())) : "",
                bytes(endBytes),
                whole ? percent(Comparison.waste(endBytes, trace.endLiveBytes())) : "");
    }

    private static String bytes(long bytes) {
        return bytes < 0 ? "-" : ByteSize.format(bytes);
    }

    private static String whole(double number) {
        return number < 0 ? "-" : String.format(Locale.ROOT, "%,.0f", number);
    }

    private static String percent(double fraction) {
        return Double.isNaN(fraction) ? "-" : String.format(Locale.ROOT, "%,d%%", Math.round(100 * fraction));
    }
}
