package dev.granule.tools.compare;

import java.io.PrintWriter;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/// A comparison as a terminal shows it.
final class TerminalReport {
    private TerminalReport() {}

    static void print(Comparison comparison, PrintWriter out) {
        Sentences sentences = new Sentences(comparison);
        Figures figures = new Figures(comparison);
        out.println(sentences.title());
        sentences.summary().forEach(out::println);
        paragraph(sentences.warnings(), out);
        paragraph(sentences.verdict(), out);
        paragraph(table(figures.cells()), out);
        paragraph(table(figures.committedCells()), out);
        paragraph(sentences.notes(), out);
    }

    private static void paragraph(List<String> lines, PrintWriter out) {
        if (!lines.isEmpty()) {
            out.println();
            lines.forEach(out::println);
        }
    }

    private static List<String> table(List<List<String>> rows) {
        return rows.size() < 2
                ? List.of()
                : rows.stream().map(row -> line(row, rows)).toList();
    }

    private static String line(List<String> row, List<List<String>> rows) {
        return IntStream.range(0, row.size())
                .mapToObj(column -> {
                    int width = rows.stream()
                            .mapToInt(any -> withRoomForMark(any.get(column)).length())
                            .max()
                            .orElseThrow();
                    return String.format((column == 0 ? "%-" : "%") + width + "s", withRoomForMark(row.get(column)));
                })
                .collect(Collectors.joining(" "))
                .stripTrailing();
    }

    /// So that the digits of a marked cell line up with the others.
    private static String withRoomForMark(String cell) {
        return cell.endsWith(Figures.BEST) ? cell : cell + " ";
    }
}
