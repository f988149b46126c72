package dev.granule.tools.compare;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.allocators.Slab;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import dev.granule.tools.Main;
import dev.granule.tools.trace.Traces;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class CompareCommandTest {
    private static final long MIB = 1 << 20;

    @TempDir
    Path folder;

    @Test
    @Tag("long")
    void residentMemoryIsTheAllocatorsAndNotTheJvms() throws IOException {
        // Twenty arenas of 1 MiB in turns, of which two stay open.
        StringBuilder csv = new StringBuilder("operation,id,size,arena\n");
        IntStream.range(0, 20 * 1024).forEach(id -> csv.append("allocate,%d,1024,%d\n".formatted(id, id % 20)));
        IntStream.range(2, 20).forEach(arena -> csv.append("close,,,%d\n".formatted(arena)));
        Path trace = Files.writeString(folder.resolve("trace.csv"), csv);

        Map<String, Double> json = numbers(CliRun.of("compare", trace, "--json", "--allocators", "granule-arena,JDK")
                .successfulOut());

        assertThat(json)
                .containsEntry("/trace/peakLiveBytes", 20.0 * MIB)
                .containsEntry("/trace/endLiveBytes", 2.0 * MIB);
        assertThat(json.get("/allocators/0/peakResidentBytes")).isBetween(19.9 * MIB, 21.0 * MIB);
        assertThat(json.get("/allocators/0/endResidentBytes")).isBetween(1.9 * MIB, 2.5 * MIB);
        assertThat(json.get("/allocators/0/endCommittedBytes")).isBetween(2.0 * MIB, 2.5 * MIB);
        assertThat(json.get("/allocators/1/peakResidentBytes")).isBetween(19.9 * MIB, 22.0 * MIB);
        assertThat(json.get("/allocators/1/endResidentBytes")).isGreaterThan(10.0 * MIB);
        assertThat(json.get("/allocators/0/nanosPerOp"))
                .isPositive()
                .isBetween(json.get("/allocators/0/nanosPerOpLow"), json.get("/allocators/0/nanosPerOpHigh"));
    }

    @Test
    @Tag("long")
    void aHotSpotLogGoesThroughBothPartsOfTheMetaspace() {
        Path log = Traces.recordHotSpot(folder, "");

        assertThat(CliRun.of("compare", log, "--allocators", "granule-metaspace")
                        .successfulOut())
                .containsPattern("HotSpot, in this log +\\d")
                .containsPattern("\n  class +\\d.*\n  non-class +\\d");
    }

    @Test
    void badAllocatorsFailAndAGoodOneIsMeasured() throws IOException {
        Path trace = Files.writeString(
                folder.resolve("trace.csv"), "allocate,1,4000,a,,x\nallocate,2,64,a,,y\nreallocate,2,99\nclose,,,a\n");
        Path page = folder.resolve("page.html");
        String names = Slab.class.getName() + "," + Slab.Overlapping.class.getName() + "," + Slab.Dying.class.getName();

        Outcome outcome = CliRun.of("compare", trace, "--allocators", names, "--html", page);

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err())
                .contains("Overlapping FAILED: byte 3992 of the live block", "Dying FAILED: its JVM ended with code 9");
        assertThat(outcome.out())
                .contains("no bulk free", "no reallocation", "Not ranked: " + Slab.class.getName(), "does nothing");
        assertThat(page).content().contains("RSS means little");
    }

    @Test
    @Tag("long")
    void copiesRunAtOnceAndTrimmingShowsWhenIdle() throws IOException {
        // 16 MiB in small blocks, of which only the last stays.
        StringBuilder csv = new StringBuilder("operation,id,size,thread\n");
        IntStream.range(0, 4096).forEach(id -> csv.append("allocate,%d,4096,producer\n".formatted(id)));
        IntStream.range(0, 4095).forEach(id -> csv.append("free,%d,,consumer\n".formatted(id)));
        Path trace = Files.writeString(folder.resolve("trace.csv"), csv);

        Map<String, Double> json =
                numbers(CliRun.of("compare", trace, "--json", "--threads", 2, "--allocators", "glibc,glibc-trim")
                        .successfulOut());

        assertThat(json)
                .containsEntry("/trace/peakLiveBytes", 16.0 * MIB)
                .containsEntry("/replay/copies", 2.0)
                .containsEntry("/allocators/0/threads", 4.0);
        assertThat(json.get("/allocators/0/peakResidentBytes")).isBetween(31.9 * MIB, 34.0 * MIB);
        assertThat(json.get("/allocators/0/peakWaste")).isBetween(-0.01, 0.07);
        assertThat(json.get("/allocators/0/endResidentBytes")).isGreaterThan(30.0 * MIB);
        assertThat(json.get("/allocators/1/endResidentBytes")).isLessThan(2.0 * MIB);
        assertThat(json.get("/replay/overhead/nanosPerOp")).isPositive();
    }

    @Test
    @Tag("long")
    void aBackgroundThreadIsNotFree() throws IOException {
        Path trace = Files.writeString(folder.resolve("trace.csv"), "allocate,1,64\nfree,1\n".repeat(1000));

        Map<String, Double> json =
                numbers(CliRun.of("compare", trace, "--json", "--allocators", Slab.Spinning.class.getName())
                        .successfulOut());

        assertThat(json.get("/allocators/0/idleCpuNanos")).isGreaterThan(1e8);
        assertThat(json.get("/allocators/0/cpuNanosPerOp")).isGreaterThan(1.2 * json.get("/allocators/0/nanosPerOp"));
    }

    @Test
    @Tag("long")
    void aLibraryIsMeasuredByItsPathWhateverCollectorTheEnvironmentNames() throws IOException {
        String library = compile("own", """
                #include <stddef.h>
                #include <string.h>
                void *__libc_malloc(size_t);
                void __libc_free(void *);
                void *malloc(size_t n) { size_t *p = __libc_malloc(2 * n + 16); memset(p, 1, 2 * n); *p = n; return p + 2; }
                void free(void *p) { __libc_free((size_t *) p - 2); }
                void *realloc(void *p, size_t n) {
                  size_t old = ((size_t *) p)[-2];
                  void *q = memcpy(malloc(n), p, old < n ? old : n);
                  free(p);
                  return q;
                }
                """);
        String other = compile("other", "#include <stdlib.h>\nvoid *get(void) { return malloc(1); }\n");
        Path trace = Files.writeString(
                folder.resolve("trace.csv"), "allocate,1,8m\nallocate,2,9,,4096\nallocate,3,9\nreallocate,3,99\n");

        Outcome outcome = compareWith("-XX:+UseParallelGC", trace, library + "," + other);

        assertThat(numbers(outcome.out()).get("/allocators/0/peakResidentBytes"))
                .isBetween(16.0 * MIB, 17.0 * MIB);
        assertThat(outcome.out()).contains("aligned blocks were padded");
        assertThat(outcome.err()).contains("other.so FAILED: the library has no malloc and free of its own");
    }

    @Test
    void aWorkerThatCannotStartSaysWhy() throws IOException {
        Path trace = Files.writeString(folder.resolve("trace.csv"), "allocate,1,8\n");

        assertThat(compareWith("-Xmx40m", trace, "jdk").err()).contains("jdk-arena FAILED", "maximum heap size");
    }

    @Test
    void mistakesAreRefusedBeforeAnyReplay() throws IOException {
        Path trace = Files.writeString(folder.resolve("trace.csv"), "allocate,1,1t\nallocate,2,1t\nallocate,3,1t\n");

        assertThat(CliRun.of("compare", trace).err()).contains("has 3.0 TiB live at its peak");
        assertThat(CliRun.of("compare", "--allocators", "hoard").err()).contains("'hoard' is neither", "mimalloc");
        assertThat(CliRun.of("compare", "--allocators", "java.lang.String").err())
                .contains("must implement");
        assertThat(CliRun.of("compare", trace, "--html", trace).err()).contains("would overwrite the input");
        assertThat(CliRun.of("compare", "--html", folder.resolve("no/page.html"))
                        .err())
                .contains("does not exist");
        assertThat(CliRun.of("compare", "--html", trace).err()).contains("is not an HTML page", "--force");
        assertThat(CliRun.of("compare", "--html", "-", "--json").err()).contains("cannot both");
        assertThat(CliRun.of("compare", "--threads", 0).err()).contains("must be from 1");
        assertThat(CliRun.of("compare", "--allocators", "./libnone.so").err()).contains("is not a file");
    }

    private String compile(String name, String source) throws IOException {
        String file = Files.writeString(folder.resolve(name + ".c"), source).toString();
        String library = folder.resolve(name + ".so").toString();
        Outcome.of(ExternalTool.require("gcc"), "-shared", "-fPIC", "-fno-builtin", "-o", library, file)
                .successfulOut();
        return library;
    }

    private static Outcome compareWith(String toolOptions, Path trace, String allocators) {
        ProcessBuilder run = new ProcessBuilder(ChildJvm.command(
                List.of("-XX:TieredStopAtLevel=1"),
                Main.class,
                "compare",
                trace.toString(),
                "--json",
                "--allocators",
                allocators));
        run.environment().put("JAVA_TOOL_OPTIONS", toolOptions);
        return Outcome.of(run);
    }

    /// Each number of a JSON text, by its JSON Pointer.
    private static Map<String, Double> numbers(String json) throws IOException {
        Map<String, Double> numbers = new HashMap<>();
        try (JsonParser parser = new JsonFactory().createParser(json)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (token.isNumeric()) {
                    numbers.put(parser.getParsingContext().pathAsPointer().toString(), parser.getDoubleValue());
                }
            }
        }
        return numbers;
    }
}
