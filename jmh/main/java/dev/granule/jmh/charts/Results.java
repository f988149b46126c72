package dev.granule.jmh.charts;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/// The rows of the files that JMH writes with `-rf csv`.
record Results(List<Row> rows) {
    /// A comma that is not within quotes.
    private static final Pattern SEPARATOR = Pattern.compile(",(?=([^\"]*\"[^\"]*\")*[^\"]*$)");

    /// One score, as its fields by the names of their columns.
    record Row(Map<String, String> fields) {
        String param(String name) {
            return fields.getOrDefault("Param: " + name, "");
        }

        /// JMH writes numbers as the locale does.
        double score() {
            return Double.parseDouble(fields.getOrDefault("Score", "").replace(',', '.'));
        }
    }

    static Results read(List<Path> files) throws IOException {
        List<Row> rows = new ArrayList<>();
        for (Path file : files) {
            List<String> lines = Files.readAllLines(file);
            List<String> columns = lines.isEmpty() ? List.of() : split(lines.getFirst());
            if (!columns.containsAll(List.of("Benchmark", "Score"))) {
                throw new IllegalArgumentException(file + " is not what JMH writes with -rf csv");
            }
            lines.stream().skip(1).forEach(line -> rows.add(row(columns, split(line))));
        }
        return new Results(rows);
    }

    /// The rows of a method or a counter, such as `SweepBenchmark.serve` or `BurstBenchmark.burst:liveMiB`.
    Results of(String benchmark) {
        return new Results(rows.stream()
                .filter(row -> row.fields.getOrDefault("Benchmark", "").endsWith("." + benchmark))
                .toList());
    }

    Results where(String param, String value) {
        return new Results(
                rows.stream().filter(row -> row.param(param).equals(value)).toList());
    }

    /// The score of the one row in which a parameter has this value.
    double score(String param, String value) {
        List<Row> found = where(param, value).rows;
        if (found.size() != 1) {
            throw new IllegalArgumentException(
                    "a chart needs one result with %s=%s, and there are %d".formatted(param, value, found.size()));
        }
        return found.getFirst().score();
    }

    private static Row row(List<String> columns, List<String> values) {
        Map<String, String> fields = new HashMap<>();
        for (int column = 0; column < Math.min(columns.size(), values.size()); column++) {
            fields.put(columns.get(column), values.get(column));
        }
        return new Row(fields);
    }

    private static List<String> split(String line) {
        return SEPARATOR
                .splitAsStream(line)
                .map(field -> field.replace("\"", ""))
                .toList();
    }
}
