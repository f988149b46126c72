package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.measure.Footprint;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/// Who won on one measure, and which others lie within the noise of that. Every allocator is judged by the same rule.
///
/// @param level the others that cannot be told from the best, in order
/// @param next the best of those that can; null if there is none
record Verdict(Measure measure, Comparison.Row best, List<Comparison.Row> level, Comparison.@Nullable Row next) {
    /// One JVM's runs agree more closely than two JVMs do, so the quartiles alone would call too much a win.
    private static final double TIME_NOISE = 0.05;

    private static final double MEMORY_NOISE = 0.02;
    private static final long MEMORY_NOISE_BYTES = 256 << 10;

    /// From this share on, a size is visibly not the table's RSS, so the sentence says what the rest is.
    private static final double NOTABLE_HEAP_SHARE = 0.1;

    static final String RULE = "Times are within the noise if their middle halves overlap or they differ by 5% at most;"
            + " sizes, if they differ by 2% or 256 KiB at most. The verdict's sizes are RSS plus the Java heap.";

    /// Sizes include the Java heap, or an allocator that keeps its books there would seem smaller than it is.
    enum Measure {
        SPEED("fastest", "Fastest"),
        PEAK("smallestAtPeak", "Smallest at the peak"),
        IDLE("smallestWhenIdle", "Smallest when idle");

        final String key;
        final String title;

        Measure(String key, String title) {
            this.key = key;
            this.title = title;
        }

        /// Less is better. NaN where the system does not tell.
        double of(Comparison.Row row) {
            Footprint memory = row.footprint();
            return switch (this) {
                case SPEED -> row.timing().medianNanos();
                case PEAK -> sum(memory.peakResidentBytes(), javaHeapBytes(row));
                case IDLE -> sum(memory.endResidentBytes(), javaHeapBytes(row));
            };
        }

        private long javaHeapBytes(Comparison.Row row) {
            return this == IDLE
                    ? row.footprint().endJavaHeapBytes()
                    : row.footprint().javaHeapBytes();
        }

        private static double sum(long residentBytes, long heapBytes) {
            return residentBytes < 0 ? Double.NaN : residentBytes + heapBytes;
        }
    }

    /// One for each measure on which at least two allocators can be compared.
    static List<Verdict> of(Comparison comparison) {
        List<Verdict> verdicts = new ArrayList<>();
        for (Measure measure : Measure.values()) {
            List<Comparison.Row> rows = comparison.ranked().stream()
                    .filter(row -> !Double.isNaN(measure.of(row)))
                    .sorted(Comparator.comparingDouble(measure::of))
                    .toList();
            if (rows.size() > 1) {
                verdicts.add(judge(measure, rows.getFirst(), rows.subList(1, rows.size())));
            }
        }
        return verdicts;
    }

    String sentence() {
        String sentence = measure.title + ": " + describe(best) + ".";
        if (!level.isEmpty()) {
            sentence += " Within the noise of that: "
                    + level.stream().map(row -> Names.printable(row.name())).collect(Collectors.joining(", ")) + ".";
        }
        return next == null ? sentence : sentence + " Then " + describe(next) + ".";
    }

    private static Verdict judge(Measure measure, Comparison.Row best, List<Comparison.Row> others) {
        Predicate<Comparison.Row> isLevel = other -> {
            double gap = measure.of(other) - measure.of(best);
            return measure == Measure.SPEED
                    ? gap <= TIME_NOISE * measure.of(best)
                            || other.timing().lowNanos() <= best.timing().highNanos()
                    : gap <= Math.max(MEMORY_NOISE * measure.of(best), MEMORY_NOISE_BYTES);
        };
        return new Verdict(
                measure,
                best,
                others.stream().filter(isLevel).toList(),
                others.stream().filter(isLevel.negate()).findFirst().orElse(null));
    }

    private String describe(Comparison.Row row) {
        String name = Names.printable(row.name());
        if (measure == Measure.SPEED) {
            return String.format(Locale.ROOT, "%s, %,.1f ns/op", name, measure.of(row));
        }
        long heapBytes = measure.javaHeapBytes(row);
        String size = name + ", " + ByteSize.format((long) measure.of(row));
        return heapBytes > NOTABLE_HEAP_SHARE * measure.of(row)
                ? size + ", with " + ByteSize.format(heapBytes) + " of that on the Java heap"
                : size;
    }
}
