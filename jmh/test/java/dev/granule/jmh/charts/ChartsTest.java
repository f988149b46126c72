package dev.granule.jmh.charts;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChartsTest {
    private static final String HEADER = "\"Benchmark\",\"Score\",\"Param: shape\",\"Param: side\"\r\n";
    private static final String GRANULE = "\"a.SweepBenchmark.serve\",\"2,5\",16x1,GRANULE\r\n";
    private static final String JDK = "\"a.SweepBenchmark.serve\",5.0,16x1,JDK\r\n";

    @TempDir
    Path folder;

    @Test
    void twiceTheSpeedLiesOnTheLineForTwo() throws IOException {
        Map<String, String> charts = draw(HEADER + GRANULE + JDK);

        assertThat(charts).containsOnlyKeys("sweep.svg");
        assertThat(charts.get("sweep.svg"))
                .contains("<circle cx=\"64.0\" cy=\"92.0\"", "y=\"97.0\" text-anchor=\"end\">2×<");
    }

    @Test
    void barsAreInProportion() {
        String svg = HeldChart.draw("", "", "", List.of(new HeldChart.Row("a < b", 1000, 250)));

        assertThat(svg).contains("width=\"420.0\"", "width=\"105.0\"", "1,000 MiB", "a &lt; b");
    }

    @Test
    void refusesWhatItCannotDraw() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> draw(HEADER + GRANULE))
                .withMessageContaining("shape=16x1, and there are 0");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> draw(HEADER + GRANULE + JDK + JDK))
                .withMessageContaining("shape=16x1, and there are 2");
        assertThatIllegalArgumentException().isThrownBy(() -> draw(HEADER)).withMessageContaining("no results");
        assertThatIllegalArgumentException().isThrownBy(() -> draw("")).withMessageContaining("-rf csv");
    }

    private Map<String, String> draw(String csv) throws IOException {
        return Charts.draw(Results.read(List.of(Files.writeString(folder.resolve("results.csv"), csv))));
    }
}
