package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.measure.Timing;
import dev.granule.tools.trace.events.TraceStats;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/// What is said of a comparison in words, the same on a terminal and on the page.
record Sentences(Comparison comparison) {
    String title() {
        TraceStats trace = comparison.trace();
        return Names.printable(trace.name()) + " (" + trace.format().title() + ")";
    }

    /// What was recorded, and how much of it there is.
    List<String> summary() {
        TraceStats trace = comparison.trace();
        String totals = String.format(
                Locale.ROOT,
                "%,d allocations in %,d operations; %s live at the peak, %s at the end%s",
                trace.allocations(),
                trace.operations(),
                ByteSize.format(trace.peakLiveBytes()),
                ByteSize.format(trace.endLiveBytes()),
                comparison.copies() > 1 ? "; all of that in each of " + comparison.copies() + " copies" : "");
        return trace.command().isEmpty()
                ? List.of(totals)
                : List.of("Recorded command: " + Names.printable(trace.command()), totals);
    }

    List<String> verdict() {
        List<String> lines = new ArrayList<>();
        Verdict.of(comparison).forEach(verdict -> lines.add(verdict.sentence()));
        List<String> confined = comparison.rows().stream()
                .filter(comparison::isConfined)
                .map(Comparison.Row::name)
                .toList();
        if (!confined.isEmpty()) {
            lines.add("Not ranked: " + String.join(", ", confined) + ". An allocator that is confined to one thread"
                    + " replayed all of the trace's threads on one; with --one-thread, every allocator does.");
        }
        return lines;
    }

    List<String> warnings() {
        return comparison.warnings().stream()
                .map(warning -> "Warning: " + Names.printable(warning) + ".")
                .toList();
    }

    /// How to read the table, what each allocator did in place of what it lacks, and who is missing.
    List<String> notes() {
        List<String> notes = new ArrayList<>();
        if (comparison.ranked().size() > 1) {
            notes.add(Figures.BEST + " marks the best of a column. " + Verdict.RULE);
        }
        if (!comparison.rows().isEmpty()) {
            notes.add(String.format(
                    Locale.ROOT,
                    "ns/op is the median of repeated runs, and the spread is half the range of the middle half."
                            + " CPU/op is the mean processor time in ns, background threads included."
                            + " Percentiles are in ns, and include about %.0f ns for the clock.",
                    comparison.rows().getFirst().timing().clockNanos()));
            notes.add("RSS is the kernel's count for the memory mapped since the JVM was up, so the JVM's own is left"
                    + " out. Idle is 2 s after the end, and idle CPU is what the JVM used in that time."
                    + " Waste is RSS beyond the live bytes.");
            notes.add(threads());
        }
        notes.addAll(allocatorNotes());
        comparison.absent().forEach(absent -> notes.add(absent.describe() + "."));
        return notes;
    }

    private String threads() {
        long named = comparison.trace().threads();
        int perCopy = comparison.threads() / comparison.copies();
        String how = (named > 1 ? "The trace's " + named + " threads were" : "The trace was") + " replayed on "
                + (perCopy > 1 ? perCopy + " real threads" : "one thread, in the order of the file")
                + (comparison.copies() > 1 ? ", in " + comparison.copies() + " copies at once." : ".");
        Timing overhead = comparison.overhead();
        return overhead == null
                ? how
                : String.format(
                        Locale.ROOT,
                        "%s ns/op is the elapsed time over the operations of all threads. With an allocator that does"
                                + " nothing, the replay and its waiting take %.1f ns/op, and %.1f of CPU.",
                        how,
                        overhead.medianNanos(),
                        overhead.cpuNanos());
    }

    private List<String> allocatorNotes() {
        Map<String, List<String>> namesByNote = new LinkedHashMap<>();
        for (Comparison.Row row : comparison.rows()) {
            for (String note : row.footprint().notes()) {
                namesByNote.computeIfAbsent(note, _ -> new ArrayList<>()).add(row.name());
            }
        }
        return namesByNote.entrySet().stream()
                .map(note -> Names.printable(String.join(", ", note.getValue()) + ": " + note.getKey()) + ".")
                .toList();
    }
}
