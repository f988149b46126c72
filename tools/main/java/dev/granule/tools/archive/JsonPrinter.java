package dev.granule.tools.archive;

import dev.granule.archive.ArchiveValue;
import dev.granule.archive.ArchiveValue.Kind;
import java.io.PrintWriter;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.agrona.collections.Long2LongHashMap;

/// Prints a value as JSON on one line, without recursion.
///
/// A map whose keys are not all strings or numbers is a list of `[key, value]` pairs. An object inside itself is
/// `{"$cycle": N}`, where N is how many levels up it was begun.
final class JsonPrinter {
    private static final int FLUSH_CHARS = 1 << 16;
    private static final int NOT_OPEN = -1;

    private static final class Level {
        final ArchiveValue value;
        final List<String> fieldNames;
        final boolean pairs;
        final long count;
        long next;

        Level(ArchiveValue value) {
            this.value = value;
            this.fieldNames = value.kind() == Kind.OBJECT ? value.fieldNames() : List.of();
            this.pairs = value.kind() == Kind.MAP
                    && !IntStream.range(0, value.size()).allMatch(i -> isScalar(value.keyAt(i)));
            this.count = (pairs ? 2L : 1L) * value.size();
        }

        boolean hasNames() {
            return value.kind() == Kind.OBJECT || (value.kind() == Kind.MAP && !pairs);
        }
    }

    private final PrintWriter out;
    private final StringBuilder json = new StringBuilder();
    private final Deque<Level> levels = new ArrayDeque<>();
    private final Long2LongHashMap depthOfOpen = new Long2LongHashMap(NOT_OPEN);
    private long cycles;

    private JsonPrinter(PrintWriter out) {
        this.out = out;
    }

    /// Returns the number of cycles met. It stops early if the output fails.
    static long print(ArchiveValue value, PrintWriter out) {
        JsonPrinter printer = new JsonPrinter(out);
        printer.begin(value);
        while (!printer.levels.isEmpty() && printer.flushIfFull()) {
            printer.step(printer.levels.element());
        }
        out.println(printer.json);
        return printer.cycles;
    }

    static boolean isScalar(ArchiveValue value) {
        return value.kind() != Kind.NULL && value.kind().compareTo(Kind.LIST) < 0;
    }

    /// A scalar as it reads in a key.
    static String text(ArchiveValue scalar) {
        return switch (scalar.kind()) {
            case STRING -> scalar.asString();
            case BOOLEAN -> Boolean.toString(scalar.asBoolean());
            default -> scalar.asNumber().toString();
        };
    }

    private void begin(ArchiveValue value) {
        if (value.isNull()) {
            json.append("null");
        } else if (value.kind() == Kind.STRING
                || (value.kind() == Kind.FLOATING_POINT && !Double.isFinite(value.asDouble()))) {
            quote(text(value));
        } else if (isScalar(value)) {
            json.append(text(value));
        } else if (depthOfOpen.containsKey(value.reference())) {
            cycles++;
            json.append("{\"$cycle\":")
                    .append(levels.size() - depthOfOpen.get(value.reference()))
                    .append('}');
        } else {
            depthOfOpen.put(value.reference(), levels.size());
            levels.push(new Level(value));
            json.append(levels.element().hasNames() ? '{' : '[');
        }
    }

    private void step(Level level) {
        long part = level.next++;
        if (part == level.count) {
            json.append(level.pairs ? "]]" : level.hasNames() ? "}" : "]");
            depthOfOpen.remove(levels.pop().value.reference());
        } else if (level.pairs) {
            json.append(part == 0 ? "[" : part % 2 == 0 ? "],[" : ",");
            begin(part % 2 == 0 ? level.value.keyAt((int) (part / 2)) : level.value.valueAt((int) (part / 2)));
        } else {
            json.append(part == 0 ? "" : ",");
            if (level.hasNames()) {
                quote(
                        level.fieldNames.isEmpty()
                                ? text(level.value.keyAt((int) part))
                                : level.fieldNames.get((int) part));
                json.append(':');
            }
            begin(level.value.valueAt((int) part));
        }
    }

    /// Half of a surrogate pair is escaped, as UTF-8 cannot hold it.
    private void quote(String text) {
        json.append('"');
        text.codePoints().forEach(point -> {
            int shortForm = "\"\\\n\r\t".indexOf(point);
            if (shortForm >= 0) {
                json.append('\\').append("\"\\nrt".charAt(shortForm));
            } else if (Character.isISOControl(point) || Character.getType(point) == Character.SURROGATE) {
                json.append("\\u").append(HexFormat.of().toHexDigits((char) point));
            } else {
                json.appendCodePoint(point);
            }
        });
        json.append('"');
    }

    private boolean flushIfFull() {
        if (json.length() < FLUSH_CHARS) {
            return true;
        }
        out.append(json);
        json.setLength(0);
        return !out.checkError();
    }
}
