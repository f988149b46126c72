package dev.granule.tools.trace;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.TextInput;
import dev.granule.tools.trace.csv.CsvLayout;
import dev.granule.tools.trace.csv.CsvTraceReader;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.events.TraceStats;
import dev.granule.tools.trace.jfr.NettyRecording;
import dev.granule.tools.trace.logs.HeaptrackReader;
import dev.granule.tools.trace.logs.HotSpotReader;
import dev.granule.tools.trace.logs.MtraceReader;
import dev.granule.tools.trace.logs.TraceReader;
import dev.granule.tools.trace.valgrind.ValgrindReader;
import java.io.IOException;
import java.nio.file.Path;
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
    HEAPTRACK(
            "heaptrack data",
            "\\Av \\p{XDigit}+( \\p{XDigit}+)? *$|\\A\\s*# strings: \\d+ *$",
            "heaptrack recorded nothing, as happens with a launcher script or a statically linked program;"
                    + " run heaptrack on the program itself, inside the script"),
    CSV("CSV", CsvLayout.MARKER, "add rows such as allocate,1,64"),
    /// Binary, and told by its first bytes.
    JFR(
            "JFR recording of Netty's buffers",
            "(?!)",
            "it needs direct buffers of Netty 4.2, and a recording with " + NettyRecording.SETTINGS),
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

    /// How reports name it.
    public TraceStats.Format label() {
        return new TraceStats.Format(name().toLowerCase(Locale.ROOT).replace('_', '-'), title);
    }

    String advice() {
        return advice;
    }

    /// heaptrack's first line or a CSV's header decides at once. Otherwise a tool's marker outranks what only looks
    /// like a row.
    static TraceFormat of(TextInput input) throws IOException {
        String head = input.peek(SEARCHED_CHARS);
        if (head.isBlank()) {
            throw new BadInputException(input.name()
                    + (input.isCutOff() ? ": the compressed data is cut off before its first line" : ": is empty"));
        }
        List<String> lines = head.lines()
                .map(line -> line.substring(0, Math.min(line.length(), SEARCHED_CHARS_PER_LINE)))
                .toList();
        String searched = String.join("\n", lines);
        if (HEAPTRACK.marker.matcher(searched).lookingAt()) {
            return HEAPTRACK;
        }
        if (lines.stream().limit(CsvLayout.MAX_TITLE_ROWS).anyMatch(CsvLayout::isHeader)) {
            return CSV;
        }
        for (TraceFormat format : values()) {
            if (format.marker.matcher(searched).find()) {
                return format;
            }
        }
        throw input.badInput(
                1,
                "not a HotSpot metaspace log, a trace of mtrace, valgrind or heaptrack, a JFR recording,"
                        + " or a CSV with the columns operation, id and size");
    }

    TraceReader reader(TraceBuilder builder, Path file) {
        return switch (this) {
            case HOTSPOT -> new HotSpotReader(builder, file);
            case MTRACE -> new MtraceReader(builder);
            case VALGRIND -> new ValgrindReader(builder, file);
            case HEAPTRACK -> new HeaptrackReader(builder, file);
            case CSV -> new CsvTraceReader(builder);
            case JFR, BUILT_IN -> throw new IllegalStateException(this + " is not read as text");
        };
    }
}
