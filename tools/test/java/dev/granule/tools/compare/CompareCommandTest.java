package dev.granule.tools.compare;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.allocators.Slab;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.granule.testkit.HeadlessBrowser;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import dev.granule.tools.trace.Traces;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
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
    void aHotSpotLogGoesThroughBothPartsOfTheMetaspace() {
        Path log = Traces.recordHotSpot(folder, "");

        assertThat(CliRun.of("compare", log, "--allocators", "granule-metaspace")
                        .successfulOut())
                .containsPattern("HotSpot, in this log +\\d")
                .containsPattern("\n  class +\\d.*\n  non-class +\\d");
    }

    @Test
    void badAllocatorsFailAndThePageShowsUsersTextAsText() throws IOException {
        Path trace = Files.writeString(
                folder.resolve("<i>.csv"), "allocate,1,4000,a\nallocate,2,64,a\nreallocate,2,99\nclose,,,a\n");
        Path page = folder.resolve("page.html");
        String names = Slab.class.getName() + "," + Slab.Overlapping.class.getName() + "," + Slab.Dying.class.getName();

        Outcome outcome = CliRun.of("compare", trace, "--allocators", names, "--html", page);

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err())
                .contains("Overlapping FAILED: byte 3992 of the live block", "Dying FAILED: its JVM ended with code 9");
        assertThat(outcome.out()).contains("no bulk free", "no reallocation");
        String script = """
                const count = selector => document.querySelectorAll(selector).length;
                return [count('#results tr'), count('#memory polyline'), count('#latency circle'), count('#sizes rect'),
                        count('#injected, h1 i'), document.body.innerText].join(' ');
                """;
        assertThat(HeadlessBrowser.evaluate(Files.readString(page), script, folder))
                .startsWith("2 1 3 7 0 ")
                .contains("<i>.csv", "</script><b id=injected>never frees");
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
