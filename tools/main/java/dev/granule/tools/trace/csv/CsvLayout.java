package dev.granule.tools.trace.csv;

import dev.granule.tools.trace.events.MalformedException;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Which column of a CSV trace holds what. Without a header, the order is that of [Column].
public final class CsvLayout {
    public static final int MAX_TITLE_ROWS = 50;

    /// Finds the first row of a file that has no header.
    public static final String MARKER = "(?i)^[ \"]*(allocate|alloc|malloc|calloc)[ \"]*[,;\t|]";

    private static final Pattern FIRST_ROW = Pattern.compile(MARKER);
    private static final String SEPARATORS = ",;\t|";

    enum Column {
        OPERATION,
        ID,
        SIZE,
        ARENA,
        ALIGNMENT,
        THREAD
    }

    private final Map<Column, Integer> indexes;
    private final int width;

    private CsvLayout(Map<Column, Integer> indexes, int width) {
        this.indexes = indexes;
        this.width = width;
    }

    /// The commonest separator in the header, or else in the first row.
    static char separatorOf(String head) {
        String row = head.lines()
                .filter(line -> isHeader(line) || FIRST_ROW.matcher(line).find())
                .findFirst()
                .orElse("");
        return (char) SEPARATORS
                .chars()
                .boxed()
                .max(Comparator.comparingLong(
                        separator -> row.chars().filter(c -> c == separator).count()))
                .orElseThrow()
                .intValue();
    }

    public static boolean isHeader(String line) {
        return namesColumns(split(line));
    }

    /// Whether the line names every column that is needed.
    static boolean isWholeHeader(String line) {
        return split(line).stream()
                .map(CsvLayout::columnNamed)
                .toList()
                .containsAll(List.of(Column.OPERATION, Column.ID, Column.SIZE));
    }

    /// The names in what may be a header, commented out or not.
    static List<String> split(String line) {
        return List.of(
                line.substring(line.startsWith("#") ? 1 : 0).replace("\"", "").split("[" + SEPARATORS + "]", -1));
    }

    /// Whether the row is an allocation in this layout.
    boolean startsBlock(List<String> row) {
        return FIRST_ROW.matcher(field(row, Column.OPERATION) + ",").lookingAt();
    }

    /// The layout that this row declares or starts; null for a title row.
    static @Nullable CsvLayout of(List<String> row) {
        Map<Column, Integer> indexes = new EnumMap<>(Column.class);
        boolean header = namesColumns(row);
        if (!header
                && !(row.size() > 1 && FIRST_ROW.matcher(row.getFirst() + ",").lookingAt())) {
            return null;
        }
        List<String> names =
                header ? row : Stream.of(Column.values()).map(Column::name).toList();
        for (int index = 0; index < names.size(); index++) {
            Column column = columnNamed(names.get(index));
            if (column != null && indexes.put(column, index) != null) {
                throw new MalformedException("the header has the column '" + clean(names.get(index)) + "' twice");
            }
        }
        for (Column needed : List.of(Column.ID, Column.SIZE)) {
            if (!indexes.containsKey(needed)) {
                throw new MalformedException(
                        "the header has no column '" + needed.name().toLowerCase(Locale.ROOT) + "'");
            }
        }
        return new CsvLayout(indexes, names.size());
    }

    static boolean namesColumns(List<String> row) {
        List<Column> columns = row.stream()
                .map(CsvLayout::columnNamed)
                .filter(Objects::nonNull)
                .toList();
        return columns.contains(Column.OPERATION) && columns.size() > 1;
    }

    /// Without the spaces that spreadsheets leave around a value, the no-break space included.
    static String clean(String field) {
        return field.replace('\u00A0', ' ').strip();
    }

    /// The trimmed field; empty if the row or the file lacks it.
    String field(List<String> row, Column column) {
        int index = indexes.getOrDefault(column, Integer.MAX_VALUE);
        return index < row.size() ? clean(row.get(index)) : "";
    }

    /// A surplus field is most often the rest of a number with a comma in it.
    void requireNoSurplus(List<String> row) {
        for (int index = width; index < row.size(); index++) {
            if (!clean(row.get(index)).isEmpty()) {
                throw new MalformedException(
                        "the row has " + row.size() + " fields, but there are " + width + " columns");
            }
        }
    }

    private static @Nullable Column columnNamed(String name) {
        return switch (clean(name).toLowerCase(Locale.ROOT)) {
            case "operation", "op" -> Column.OPERATION;
            case "id" -> Column.ID;
            case "size" -> Column.SIZE;
            case "arena" -> Column.ARENA;
            case "alignment", "align" -> Column.ALIGNMENT;
            case "thread" -> Column.THREAD;
            default -> null;
        };
    }
}
