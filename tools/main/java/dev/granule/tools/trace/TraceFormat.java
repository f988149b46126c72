package dev.granule.tools.trace;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/// The kinds of trace, and how each is told from its content.
public enum TraceFormat {
    HOTSPOT(
            "HotSpot metaspace log",
            "Arena @0x|VsListNode @0x|\\[metaspace[], ]| - commit_granule_bytes",
            "record it with -Xlog:metaspace*=trace"),
    MTRACE(
            "glibc mtrace",
            "^= Start|^(@ .*] )?[-+<>] 0x\\p{XDigit}+( |$)",
            "call mtrace() early, and preload libc_malloc_debug.so"),
    VALGRIND("valgrind log", "(==|--)([\\d:.]+ )?\\d+(==|--) ", "record it with --trace-malloc=yes"),
    HEAPTRACK("heaptrack data", "\\Av \\p{XDigit}+( \\p{XDigit}+)?$", "heaptrack needs a dynamically linked program"),
    CSV("CSV", CsvLayout.MARKER, "add rows such as allocate,1,64"),
    /// Made by [BuiltInWorkload], and never read from a file.
    BUILT_IN("generated", "(?!)", "");

    /// The program's own output may come before the first line of a trace.
    private static final int SEARCHED_CHARS = 1 << 20;

    private static final int SEARCHED_CHARS_PER_LINE = 4096;

    private final String title;
    private final Pattern marker;
    private final String advice;

    TraceFormat(String title, String marker, String advice) {
        this.title = title;
        this.marker = Pattern.compile(marker, Pattern.MULTILINE);
        this.advice = advice;
    }

    public String title() {
        return title;
    }

    /// The name in JSON.
    public String id() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    String advice() {
        return advice;
    }

    /// A CSV's header decides at once. Otherwise a tool's marker outranks what only looks like a row.
    static TraceFormat of(TextInput input) throws IOException {
        String head = input.peek(SEARCHED_CHARS);
        if (head.isBlank()) {
            throw new BadInputException(input.name()
                    + (input.isCutOff() ? ": the compressed data is cut off before its first line" : ": is empty"));
        }
        List<String> lines = head.lines()
                .map(line -> line.substring(0, Math.min(line.length(), SEARCHED_CHARS_PER_LINE)))
                .toList();
        if (lines.stream().limit(CsvLayout.MAX_TITLE_ROWS).anyMatch(CsvLayout::isHeader)) {
            return CSV;
        }
        String searched = String.join("\n", lines);
        for (TraceFormat format : values()) {
            if (format.marker.matcher(searched).find()) {
                return format;
            }
        }
        throw input.badInput(
                1,
                "not a HotSpot metaspace log, a trace of mtrace, valgrind or heaptrack,"
                        + " or a CSV with the columns operation, id and size");
    }

    TraceReader reader(TraceBuilder builder) {
        return switch (this) {
            case HOTSPOT -> new HotSpotReader(builder);
            case MTRACE -> new MtraceReader(builder);
            case VALGRIND -> new ValgrindReader(builder);
            case HEAPTRACK -> new HeaptrackReader(builder);
            case CSV -> new CsvTraceReader(builder);
            case BUILT_IN -> throw new IllegalStateException("the built-in workload has no file");
        };
    }
}
