package dev.granule.tools.trace;

import de.siegmar.fastcsv.reader.CommentStrategy;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import dev.granule.text.ByteSize;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import dev.granule.tools.trace.CsvLayout.Column;
import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.agrona.collections.IntArrayList;
import org.agrona.collections.LongHashSet;
import org.jspecify.annotations.Nullable;

/// Reads the CSV of docs/traces.md.
final class CsvTraceReader implements TraceReader {
    private static final int HEAD_CHARS = 1 << 20;
    private static final int MAX_PLAIN_DIGITS = 18;

    /// A thousand to some, and one to others.
    private static final Pattern AMBIGUOUS = Pattern.compile("\\d{1,3}[.,]\\d{3}");

    private final TraceBuilder builder;
    private final Map<String, Integer> arenas = new HashMap<>();
    private final IntArrayList closedArenas = new IntArrayList();
    private final LongHashSet threads = new LongHashSet();
    private @Nullable CsvLayout layout;
    private @Nullable CsvLayout commentedLayout;

    CsvTraceReader(TraceBuilder builder) {
        this.builder = builder;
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
        builder.threads(threads.size());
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
        if (layout == null) {
            return;
        }
        String operation = layout.field(row, Column.OPERATION);
        switch (operation.toLowerCase(Locale.ROOT)) {
            case "allocate", "alloc", "malloc", "calloc" -> allocate(layout, row);
            case "reallocate", "realloc" -> reallocate(layout, row);
            case "free", "deallocate" -> builder.free(key(layout, row));
            case "close" -> close(required(layout, row, Column.ARENA));
            default -> {
                // Files that were joined repeat their header.
                if (CsvLayout.namesColumns(row)
                        || row.stream().map(CsvLayout::clean).allMatch(String::isEmpty)) {
                    return;
                }
                throw MalformedException.expected("allocate, free, reallocate or close", operation);
            }
        }
        layout.requireNoSurplus(row);
        String thread = layout.field(row, Column.THREAD);
        if (!thread.isEmpty()) {
            threads.add(hash(thread));
        }
    }

    private void allocate(CsvLayout layout, List<String> row) {
        long key = key(layout, row);
        long sizeBytes = bytes(required(layout, row, Column.SIZE));
        if (builder.isLive(key)) {
            throw new MalformedException(
                    "the id '" + layout.field(row, Column.ID) + "' belongs to a block that is still live");
        }
        String alignment = layout.field(row, Column.ALIGNMENT);
        long alignmentBytes = alignment.isEmpty() ? 0 : bytes(alignment);
        builder.allocate(
                key,
                arena(layout.field(row, Column.ARENA)),
                sizeBytes,
                alignmentBytes == 0 ? TraceBuilder.DEFAULT_ALIGNMENT_BYTES : alignmentBytes);
    }

    private void reallocate(CsvLayout layout, List<String> row) {
        long key = key(layout, row);
        if (builder.isLive(key)) {
            builder.reallocate(key, key, bytes(required(layout, row, Column.SIZE)));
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

    private static long key(CsvLayout layout, List<String> row) {
        return hash(legible(required(layout, row, Column.ID)));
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

    private static long bytes(String text) {
        if (text.length() <= MAX_PLAIN_DIGITS && text.chars().allMatch(c -> c >= '0' && c <= '9')) {
            return Long.parseLong(text);
        }
        if (AMBIGUOUS.matcher(text).matches()) {
            throw new MalformedException(
                    "'" + text + "' could be a fraction or thousands; write it without a separator");
        }
        try {
            return text.startsWith("0x") ? Long.parseUnsignedLong(text.substring(2), 16) : ByteSize.parse(text);
        } catch (IllegalArgumentException e) {
            throw MalformedException.expected("a number of bytes such as 4096 or 64k", text);
        }
    }
}
