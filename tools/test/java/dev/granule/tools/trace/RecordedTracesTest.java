package dev.granule.tools.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import dev.granule.tools.Main;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Records real programs with each tool, and checks our totals against the tool's own.
@EnabledOnOs(OS.LINUX)
class RecordedTracesTest {
    /// The sizes in allocations.cpp.
    private static final long ALLOCATED_BYTES = 100 + 120 + 5000 + 4000 + 64 + 0 + 96 + 4 + 72 + 256;

    @TempDir
    static Path folder;

    @Test
    void valgrindAgreesWithItsSummary() throws IOException {
        String log = Outcome.of(ExternalTool.require("valgrind"), "--trace-malloc=yes", program())
                .err();
        TraceStats stats = Traces.read(Files.writeString(folder.resolve("plain.log"), log));

        assertThat(stats.allocations()).isEqualTo(figure(log, "([\\d,]+) allocs"));
        assertThat(stats.allocatedBytes()).isEqualTo(figure(log, "([\\d,]+) bytes allocated"));
        assertThat(stats.endLiveBytes())
                .isEqualTo(figure(log, "in use at exit: ([\\d,]+)"))
                .isEqualTo(120);
        assertThat(stats.command()).isEqualTo(program());
        assertThat(stats.doubts()).isEmpty();

        String rough = Outcome.of("valgrind", "--trace-malloc=yes", "--time-stamp=yes", program(), "fork")
                .err();
        TraceStats roughStats = Traces.read(Files.writeString(folder.resolve("rough.log"), rough));
        assertThat(Traces.totals(roughStats)).isEqualTo(Traces.totals(stats));
        assertThat(roughStats.doubts()).isEmpty();
        assertThat(roughStats.skipped())
                .contains(
                        "5 failed allocations", "frees of null", "calls by other processes", "1 line of other output");
    }

    @Test
    void mtraceHasEveryCallOfTheProgram() throws IOException {
        Path trace = folder.resolve("trace.mtrace");
        ProcessBuilder run = new ProcessBuilder(program());
        run.environment().putAll(Map.of("LD_PRELOAD", "libc_malloc_debug.so.0", "MALLOC_TRACE", trace.toString()));
        Outcome.of(run).successfulOut();

        assertThat(Traces.totals(Traces.read(trace))).containsExactly(10L, ALLOCATED_BYTES, 5120L, 120L);
    }

    @Test
    void heaptrackAgreesWithItsSummaryInBothForms() throws IOException {
        ExternalTool.require("zstd");
        Outcome.of(ExternalTool.require("heaptrack"), "-o", folder + "/usual", program())
                .successfulOut();
        Outcome.of("heaptrack", "--raw", "-o", folder + "/other", program()).successfulOut();
        String summary = Outcome.of("heaptrack_print", folder + "/usual.zst").successfulOut();
        TraceStats stats = Traces.read(folder.resolve("usual.zst"));

        assertThat(stats.allocations()).isEqualTo(figure(summary, "calls to allocation functions: (\\d+) \\("));
        assertThat(summary).contains(String.format(Locale.ROOT, "consumption: %.2fK", stats.peakLiveBytes() / 1000.0));
        assertThat(stats.endLiveBytes()).isEqualTo(figure(summary, "total memory leaked: (\\d+)B"));
        assertThat(Traces.totals(Traces.read(folder.resolve("other.raw.zst")))).isEqualTo(Traces.totals(stats));

        Outcome packaged = ChildJvm.run(Main.class, "trace", "stats", folder + "/usual.zst");
        assertThat(packaged.successfulOut()).contains("heaptrack");
        assertThat(packaged.err()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "none", "time,pid,tid,level"})
    void hotSpotsLogIsReadWithAnyDecorators(String decorators, @TempDir Path own) throws IOException {
        Path log = Traces.recordHotSpot(own, decorators);
        long[] words = Pattern.compile("\\): requested (\\d+) words")
                .matcher(Files.readString(log, ISO_8859_1))
                .results()
                .mapToLong(request -> Long.parseLong(request.group(1)))
                .toArray();
        TraceStats stats = Traces.read(log);

        assertThat(stats.doubts()).isEmpty();
        assertThat(stats.allocations()).isEqualTo(words.length);
        assertThat(stats.allocatedBytes()).isEqualTo(8 * LongStream.of(words).sum());
        assertThat(stats.endLiveBytes()).isPositive().isLessThan(stats.allocatedBytes());
        assertThat(stats.hotSpot().peakBytes()).isGreaterThan(stats.peakLiveBytes());
    }

    private static String program() throws IOException {
        Path program = folder.resolve("allocations");
        if (!Files.exists(program)) {
            String source = Traces.copyResource("allocations.cpp", folder).toString();
            Outcome.of(
                            ExternalTool.require("g++"),
                            "-w",
                            "-O0",
                            "-fno-builtin",
                            "-std=c++17",
                            "-o",
                            program.toString(),
                            source)
                    .successfulOut();
        }
        return program.toString();
    }

    private static long figure(String text, String pattern) {
        Matcher found = Pattern.compile(pattern).matcher(text);
        assertThat(found.find()).as("%s in %s", pattern, text).isTrue();
        return Long.parseLong(found.group(1).replace(",", ""));
    }
}
