package dev.granule.tools.compare;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.HeadlessBrowser;
import dev.granule.tools.measure.Footprint;
import dev.granule.tools.measure.Timing;
import dev.granule.tools.trace.Traces;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// The verdict, the table and the page, on figures that are made up to lie on either side of each rule.
class ReportsTest {
    private static final long MIB = 1 << 20;

    @TempDir
    Path folder;

    @Test
    void theVerdictNamesTheBestAndThoseWithinTheNoise() throws IOException {
        Comparison comparison = comparison(
                1,
                row("granule-arena", 1, 104, 104, 50 * MIB, 9 * MIB, 4 * MIB),
                row("quick", 1, 100, 99, 52 * MIB, 0, 4 * MIB + 1000),
                row("noisy", 1, 130, 100, 53 * MIB, 0, 30 * MIB),
                row("slow", 1, 110, 109, 70 * MIB, 0, 70 * MIB));

        assertThat(new Sentences(comparison).verdict())
                .containsExactly(
                        "Fastest: quick, 100.0 ns/op. Within the noise of that: granule-arena, noisy."
                                + " Then slow, 110.0 ns/op.",
                        "Smallest at the peak: quick, 52.0 MiB. Within the noise of that: noisy."
                                + " Then granule-arena, 59.0 MiB, with 9.0 MiB of that on the Java heap.",
                        "Smallest when idle: granule-arena, 4.0 MiB. Within the noise of that: quick."
                                + " Then noisy, 30.0 MiB.");
        assertThat(JsonReport.of(comparison).toString())
                .contains("\"fastest\":{\"name\":\"quick\",\"withinNoise\":[\"granule-arena\",\"noisy\"]");
    }

    @Test
    void theTableMarksTheBestAndGivesIdleWasteInBytes() throws IOException {
        List<List<String>> cells = new Figures(comparison(
                        1, row("a", 1, 10, 9, 60 * MIB, 0, 30 * MIB), row("b", 1, 20, 19, 50 * MIB, 0, 40 * MIB)))
                .cells();

        assertThat(cells.getFirst()).doesNotHaveDuplicates();
        assertThat(column(cells, "ns/op")).containsExactly("10.0*", "20.0");
        assertThat(column(cells, "peak waste")).containsExactly("25%", "4%*");
        assertThat(column(cells, "idle waste")).containsExactly("30.0 MiB*", "40.0 MiB");
    }

    @Test
    void anAllocatorThatReplayedOnOneThreadIsNotRanked() throws IOException {
        Comparison comparison = comparison(
                2,
                row("confined", 1, 1, 1, 48 * MIB, 0, 0),
                row("a", 2, 10, 9, 60 * MIB, 0, MIB),
                row("b", 2, 20, 19, 50 * MIB, 0, MIB));

        assertThat(new Sentences(comparison).verdict())
                .hasSize(4)
                .satisfies(lines -> assertThat(lines.getFirst()).startsWith("Fastest: a,"))
                .last()
                .asString()
                .startsWith("Not ranked: confined.");
        assertThat(column(new Figures(comparison).cells(), "ops/s")).containsExactly("1,000.0 M", "100.0 M*", "50.0 M");
    }

    @Test
    void thePageShowsUsersTextAsTextAndClipsNoLabel() throws IOException {
        Comparison.Row[] rows = IntStream.range(0, 12)
                .mapToObj(i -> row("<b id=injected>" + i, 1, 10 + i, 10, 50 * MIB, 0, i * MIB))
                .toArray(Comparison.Row[]::new);
        Comparison comparison = comparison(1, rows);
        String script = """
                const count = selector => document.querySelectorAll(selector).length;
                const clipped = () => [...document.querySelectorAll('svg text')].filter(text => {
                  const [box, chart] = [text, text.closest('svg')].map(node => node.getBoundingClientRect());
                  return text.textContent && (box.left < chart.left - 1 || box.right > chart.right + 1);
                }).map(text => text.textContent);
                const wide = clipped();
                document.body.style.width = '340px';
                dispatchEvent(new Event('resize'));
                return [count('#results tr'), count('#memory polyline'), count('#peak circle'), count('#idle circle'),
                        count('#latency circle'), count('#sizes rect'), count('#injected, h1 i'),
                        `clipped[${wide}${clipped()}]`, document.body.innerText].join(' ');
                """;

        assertThat(HeadlessBrowser.evaluate(ComparePage.render(comparison), script, folder))
                .startsWith("13 12 12 12 36 23 0 clipped[] ")
                .contains("<i>.csv", "</script>a note", "Fastest: <b id", "Warning: skipped 1 free of an unknown");
        assertThat(JsonReport.of(comparison).toString()).contains("\"warnings\":[\"skipped 1 free of an unknown");
    }

    @Test
    void aLongNameLeavesRoomForTheFiguresOnANarrowPage() throws IOException {
        String library = "/usr/local/lib/x86_64-linux-gnu/libsnmallocshim.so";
        Comparison comparison = comparison(1, row(library, 1, 10, 10, 50 * MIB, 0, MIB));
        String script = """
                document.body.style.width = '340px';
                return `${document.querySelector('#results td').offsetWidth}`;
                """;

        String widthPixels = HeadlessBrowser.evaluate(ComparePage.render(comparison), script, folder);

        assertThat(Integer.parseInt(widthPixels)).isBetween(100, 200);
    }

    private static List<String> column(List<List<String>> cells, String heading) {
        int index = cells.getFirst().indexOf(heading);
        return cells.stream().skip(1).map(row -> row.get(index)).toList();
    }

    /// On a trace with 48 MiB live at its peak, and 10 bytes at its end.
    private Comparison comparison(int threads, Comparison.Row... rows) throws IOException {
        Path file = Files.writeString(folder.resolve("<i>.csv"), "allocate,1,48m\nfree,1\nfree,1\nallocate,2,10\n");
        return new Comparison(Traces.read(file), 1, threads, null, List.of(rows), List.of());
    }

    private static Comparison.Row row(
            String name, int threads, double nanos, double lowNanos, long peakBytes, long heapBytes, long idleBytes) {
        List<Footprint.Point> timeline =
                List.of(new Footprint.Point(1, 48 * MIB, peakBytes, 1), new Footprint.Point(3, 10, idleBytes, 1));
        return new Comparison.Row(
                name,
                new Timing(threads, 9, nanos, lowNanos, nanos + 1, nanos, 30, 300, 3e6, 20),
                new Footprint(timeline, heapBytes, 0, 0, Map.of(), List.of("</script>a note")));
    }
}
