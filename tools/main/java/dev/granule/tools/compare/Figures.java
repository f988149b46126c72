package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.measure.Timing;
import dev.granule.tools.trace.events.TraceStats;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/// The table of figures: a row for each allocator, with the best of each column marked.
final class Figures {
    /// Ends a cell that is the best of its column.
    static final String BEST = "*";

    private enum Better {
        LESS,
        MORE,
        NEITHER
    }

    /// A negative figure is unknown.
    private record Column(
            String heading, ToDoubleFunction<Comparison.Row> figure, DoubleFunction<String> format, Better better) {
        String text(Comparison.Row row) {
            return format.apply(figure.applyAsDouble(row));
        }
    }

    private final Comparison comparison;
    private final List<Column> columns = new ArrayList<>();

    Figures(Comparison comparison) {
        this.comparison = comparison;
        addSpeed();
        addMemory();
    }

    /// With a row of headings.
    List<List<String>> cells() {
        List<List<String>> cells = new ArrayList<>();
        cells.add(Stream.concat(Stream.of("allocator"), columns.stream().map(Column::heading))
                .toList());
        for (Comparison.Row row : comparison.rows()) {
            cells.add(Stream.concat(
                            Stream.of(Names.printable(row.name())),
                            columns.stream().map(column -> column.text(row) + (isBest(column, row) ? BEST : "")))
                    .toList());
        }
        return cells;
    }

    /// What HotSpot and Granule say they committed, with a row of headings; empty if none of them is here.
    List<List<String>> committedCells() {
        List<List<String>> cells = new ArrayList<>();
        TraceStats.Committed hotSpot = comparison.trace().hotSpot();
        if (hotSpot != null && comparison.copies() == 1) {
            cells.add(committed("HotSpot, in this log", hotSpot.peakBytes(), hotSpot.endBytes(), true));
        }
        for (Comparison.Row row : comparison.rows()) {
            Map<String, Long> figures = row.footprint().figures();
            BiConsumer<String, String> part = (label, prefix) -> {
                Long peakBytes =
                        figures.get(prefix.isEmpty() ? Allocator.PEAK_COMMITTED : prefix + "PeakCommittedBytes");
                Long endBytes = figures.get(prefix.isEmpty() ? Allocator.END_COMMITTED : prefix + "EndCommittedBytes");
                if (peakBytes != null && endBytes != null) {
                    cells.add(committed(label, peakBytes, endBytes, prefix.isEmpty()));
                }
            };
            part.accept(row.name(), "");
            part.accept("  class", "class");
            part.accept("  non-class", "nonClass");
        }
        if (!cells.isEmpty()) {
            cells.addFirst(List.of("committed", "peak", "peak waste", "end", "end waste"));
        }
        return cells;
    }

    private void addSpeed() {
        add("ns/op", row -> row.timing().medianNanos(), Figures::tenths);
        if (comparison.threads() > 1) {
            columns.add(new Column("ops/s", row -> row.timing().opsPerSecond(), Figures::rate, Better.MORE));
        }
        columns.add(new Column("spread", row -> spread(row.timing()), Figures::percent, Better.NEITHER));
        add("CPU/op", row -> row.timing().cpuNanos(), Figures::tenths);
        add("p50", row -> row.timing().p50Nanos(), Figures::whole);
        add("p99", row -> row.timing().p99Nanos(), Figures::whole);
        add("p99.9", row -> row.timing().p999Nanos(), Figures::whole);
    }

    private void addMemory() {
        add("RSS peak", row -> row.footprint().peakResidentBytes(), Figures::bytes);
        add("peak waste", row -> row.footprint().peakResidentBytes(), peak -> peakWaste((long) peak));
        add("RSS idle", row -> row.footprint().endResidentBytes(), Figures::bytes);
        add("idle waste", row -> row.footprint().endResidentBytes(), end -> endWaste((long) end));
        add("idle CPU", row -> row.footprint().idleCpuNanos(), nanos -> whole(nanos / 1e6) + " ms");
        add("maps", row -> row.footprint().peakMappings(), Figures::whole);
        add("Java heap", row -> row.footprint().javaHeapBytes(), Figures::bytes);
    }

    private void add(String heading, ToDoubleFunction<Comparison.Row> figure, DoubleFunction<String> format) {
        columns.add(new Column(heading, figure, format, Better.LESS));
    }

    /// Cells that read the same are marked alike.
    private boolean isBest(Column column, Comparison.Row row) {
        List<Comparison.Row> ranked = comparison.ranked();
        if (column.better == Better.NEITHER || ranked.size() < 2 || comparison.isConfined(row)) {
            return false;
        }
        Comparator<Comparison.Row> order = Comparator.comparingDouble(column.figure);
        Comparison.Row best = Collections.min(ranked, column.better == Better.LESS ? order : order.reversed());
        return column.figure.applyAsDouble(row) >= 0 && column.text(row).equals(column.text(best));
    }

    private List<String> committed(String label, long peakBytes, long endBytes, boolean whole) {
        return List.of(
                label,
                bytes((double) peakBytes),
                whole ? peakWaste(peakBytes) : "",
                bytes((double) endBytes),
                whole ? endWaste(endBytes) : "");
    }

    /// A share of next to nothing would be a huge and meaningless number.
    private String peakWaste(long peakBytes) {
        return comparison.peakLiveBytes() < Comparison.MIN_TELLING_BYTES
                ? bytes((double) Comparison.wasteBytes(peakBytes, comparison.peakLiveBytes()))
                : percent(Comparison.waste(peakBytes, comparison.peakLiveBytes()));
    }

    private String endWaste(long endBytes) {
        return bytes((double) Comparison.wasteBytes(endBytes, comparison.endLiveBytes()));
    }

    private static double spread(Timing timing) {
        return (timing.highNanos() - timing.lowNanos()) / 2 / timing.medianNanos();
    }

    private static String bytes(double bytes) {
        return bytes < 0 ? "-" : ByteSize.format((long) bytes);
    }

    private static String whole(double number) {
        return number < 0 ? "-" : String.format(Locale.ROOT, "%,.0f", number);
    }

    private static String tenths(double number) {
        return String.format(Locale.ROOT, "%,.1f", number);
    }

    private static String rate(double count) {
        return count < 1e6 ? tenths(count / 1e3) + " k" : tenths(count / 1e6) + " M";
    }

    private static String percent(double fraction) {
        return Double.isNaN(fraction) ? "-" : String.format(Locale.ROOT, "%,d%%", Math.round(100 * fraction));
    }
}
