package dev.granule.tools.trace.csv;

import de.siegmar.fastcsv.reader.CommentStrategy;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import dev.granule.tools.trace.csv.CsvLayout.Column;
import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.logs.TraceReader;
import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/// Reads the CSV of docs/traces.md.
public final class CsvTraceReader implements TraceReader {
    private static final int HEAD_CHARS = 1 << 20;

    private final TraceBuilder builder;
    private final CsvNumbers numbers;
    private final Map<String, Integer> arenas = new HashMap<>();
    private final IntArrayList closedArenas = new IntArrayList();
    private @Nullable CsvLayout layout;
    private @Nullable CsvLayout commentedLayout;

    public CsvTraceReader(TraceBuilder builder) {
        this.builder = builder;
        this.numbers = new CsvNumbers(builder);
    }

    @Override
    public void readAll(TextInput input, Progress progress) throws IOException {
        Iterator<CsvRecord> rows = CsvReader.builder()
                .fieldSeparator(CsvLayout.separatorOf(input.peek(HEAD_CHARS)))
                .commentStrategy(CommentStrategy.READ)
                .allowExtraFields(true)
                .allowMissingFields(true)
                .trimWhitespacesAroundQuotes(true)
                .ofCsvRecord(input)
                .iterator();
        long line = 0;
        try {
            while (rows.hasNext()) {
                CsvRecord row = rows.next();
                line = row.getStartingLineNumber();
                readOrBlame(row, rows, input);
                if ((line & PROGRESS_MASK) == 0) {
                    progress.update("reading " + input.name(), input.fractionRead());
                }
            }
        } catch (CsvParseException e) {
            Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
            throw input.badInput(line + 1, "not valid CSV: " + cause.getMessage());
        }
    }

    private void readOrBlame(CsvRecord row, Iterator<CsvRecord> rest, TextInput input) throws IOException {
        try {
            if (row.isComment()) {
                readComment(row.getField(0));
            } else {
                read(row.getFields());
            }
        } catch (MalformedException malformed) {
            // People leave the last line break out too, so only a row that lacks something counts as cut off.
            if (!isIncomplete(row.getFields()) || rest.hasNext() || !input.endedInsideLine()) {
                throw input.badInput(row.getStartingLineNumber(), malformed.reason());
            }
            builder.skip(Skipped.CUT_LINE);
        }
    }

    private boolean isIncomplete(List<String> row) {
        return layout != null && layout.field(row, Column.SIZE).isEmpty();
    }

    /// Some exporters, such as NumPy's, write the header as a comment. A plain header after it overrules it.
    private void readComment(String text) {
        if (layout == null && CsvLayout.isWholeHeader(text)) {
            commentedLayout = CsvLayout.of(CsvLayout.split(text));
        }
    }

    private void read(List<String> row) {
        if (layout == null) {
            layout = commentedLayout != null && commentedLayout.startsBlock(row) ? commentedLayout : CsvLayout.of(row);
        }
        if (layout != null) {
            read(layout, row);
        }
    }

    private void read(CsvLayout layout, List<String> row) {
        String operation = layout.field(row, Column.OPERATION);
        Runnable action = switch (operation.toLowerCase(Locale.ROOT)) {
            case "allocate", "alloc", "malloc", "calloc" -> () -> allocate(layout, row);
            case "reallocate", "realloc" -> () -> reallocate(layout, row);
            case "free", "deallocate" -> () -> builder.free(key(layout, row));
            case "close" -> () -> close(required(layout, row, Column.ARENA));
            default -> null;
        };
        if (action == null) {
            // Files that were joined repeat their header.
            if (CsvLayout.namesColumns(row)
                    || row.stream().map(CsvLayout::clean).allMatch(String::isEmpty)) {
                return;
            }
            throw MalformedException.expected("allocate, free, reallocate or close", operation);
        }
        chooseThread(layout.field(row, Column.THREAD));
        action.run();
        layout.requireNoSurplus(row);
    }

    private void chooseThread(String name) {
        if (name.isEmpty()) {
            builder.onFirstThread();
        } else {
            builder.onThread(hash(name));
        }
    }

    private void allocate(CsvLayout layout, List<String> row) {
        long key = key(layout, row);
        long sizeBytes = numbers.bytes(required(layout, row, Column.SIZE));
        if (builder.isLive(key)) {
            throw new MalformedException(
                    "the id '" + layout.field(row, Column.ID) + "' belongs to a block that is still live");
        }
        String alignment = layout.field(row, Column.ALIGNMENT);
        long alignmentBytes = alignment.isEmpty() ? 0 : numbers.bytes(alignment);
        builder.allocate(
                key,
                arena(layout.field(row, Column.ARENA)),
                sizeBytes,
                alignmentBytes == 0 ? TraceBuilder.DEFAULT_ALIGNMENT_BYTES : alignmentBytes);
    }

    private void reallocate(CsvLayout layout, List<String> row) {
        long key = key(layout, row);
        if (builder.isLive(key)) {
            builder.reallocate(key, key, numbers.bytes(required(layout, row, Column.SIZE)));
        } else {
            allocate(layout, row);
            builder.skip(Skipped.UNKNOWN_FREE);
        }
    }

    private void close(String name) {
        Integer arena = arenas.remove(legible(name));
        if (arena != null) {
            builder.closeArena(arena);
            closedArenas.addInt(arena);
        }
    }

    private int arena(String name) {
        return name.isEmpty()
                ? Event.NO_ARENA
                : arenas.computeIfAbsent(
                        legible(name), _ -> closedArenas.isEmpty() ? arenas.size() + 1 : closedArenas.popInt());
    }

    private long key(CsvLayout layout, List<String> row) {
        String id = legible(required(layout, row, Column.ID));
        numbers.checkId(id);
        return hash(id);
    }

    /// Letters of a legacy code page all decode to one character, so different names would pass for the same.
    private static String legible(String name) {
        if (name.indexOf('\uFFFD') >= 0) {
            throw new MalformedException("'" + name + "' is not valid text; save the file as UTF-8");
        }
        return name;
    }

    private static String required(CsvLayout layout, List<String> row, Column column) {
        String field = layout.field(row, column);
        if (field.isEmpty()) {
            throw new MalformedException("the row has no " + column.name().toLowerCase(Locale.ROOT));
        }
        return field;
    }

    /// 64-bit FNV-1a. Ids are any text, and keeping tens of millions as strings would fill the heap.
    private static long hash(String text) {
        long hash = 0xCBF29CE484222325L;
        for (int i = 0; i < text.length(); i++) {
            hash = (hash ^ text.charAt(i)) * 0x100000001B3L;
        }
        return hash;
    }
}
