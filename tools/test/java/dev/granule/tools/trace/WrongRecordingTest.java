package dev.granule.tools.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// Recordings of part of a run, or of the wrong process, say so and name the remedy.
class WrongRecordingTest {
    private static final String REQUEST = "Arena @0xa0 (non-class sm): requested 10 words.\n";
    private static final String HOTSPOT_START = " - commit_granule_bytes: 65536.\n";

    @TempDir
    Path folder;

    @Test
    void aRotatedHotSpotLog() throws IOException {
        assertThat(read("app.log", HOTSPOT_START + REQUEST).warnings()).isEmpty();
        assertThat(read("app.log", REQUEST).warnings())
                .singleElement()
                .asString()
                .contains("start", "filecount=0");
        assertThat(read("app.log.0", HOTSPOT_START + REQUEST).warnings())
                .singleElement()
                .asString()
                .contains("may go on", "filecount=0");
    }

    @ParameterizedTest
    @CsvSource({
        "./run.sh --fast, true",
        "/bin/bash -c app, true",
        "./start, true",
        "./shard x.sh, false",
        "./tool, false"
    })
    void valgrindOnAScript(String command, boolean script) throws IOException {
        Files.writeString(folder.resolve("start"), "#!/usr/bin/env bash\napp\n");
        Files.writeString(folder.resolve("tool"), "#!/usr/bin/perl\n");
        Path log = Files.writeString(folder.resolve("log"), valgrind(command) + "==7== HEAP SUMMARY:\n");

        Outcome outcome = CliRun.of("trace", "stats", log);

        assertThat(outcome.successfulOut()).contains("recorded command: " + command);
        assertThat(outcome.err()).matches(script ? "(?s).*script.*--trace-children=yes.*" : "");
    }

    @Test
    void valgrindOnAScriptThatIsNotHereAndUsesExec() throws IOException {
        assertThat(read("log", valgrind("bin/server")).warnings())
                .singleElement()
                .asString()
                .contains("bin/server", "exec", "%p");
    }

    @ParameterizedTest
    @ValueSource(strings = {"--7-- malloc(9) ", "--7-- mall", "--7-- malloc(9", ""})
    void aValgrindLogThatAChildOverwrote(String tornEnd) throws IOException {
        TraceStats stats = read("log", valgrind("./app") + tornEnd + "--6-- malloc(110) = 0x500\n--6-- free(0x500)\n");

        assertThat(stats.doubts()).singleElement().asString().contains("overwrote", "%p");
    }

    @Test
    void heaptrackOnAScript() throws IOException {
        assertThatThrownBy(() -> read("app", "\n# strings: 0\n# ips: 0\n"))
                .hasMessageContaining("heaptrack recorded nothing");
        assertThat(read("app", heaptrack("/usr/bin/env bash ./start")).warnings())
                .singleElement()
                .asString()
                .contains("/usr/bin/env", "run heaptrack on the program itself");
    }

    @Test
    void aCommandLineWithLineBreaksIsNotReadAsRecords() throws IOException {
        String command = "./app select\nop,id,size\na 5 5\n+ 0";
        TraceStats stats = read("app", heaptrack(command));

        assertThat(stats.command()).isEqualTo(command);
        assertThat(Traces.totals(stats)).containsExactly(1L, 64L, 64L, 64L);
        assertThat(stats.warnings()).isEmpty();
    }

    private static String valgrind(String command) {
        return "==7== Command: " + command + "\n==7== Parent PID: 6\n--7-- malloc(32) = 0x100\n";
    }

    private static String heaptrack(String command) {
        return "v 10400 3 \nX " + command + "\nI 1000 5e2934\na 40 1\n+ 0\n";
    }

    private TraceStats read(String name, String text) throws IOException {
        return Traces.read(Files.writeString(folder.resolve(name), text));
    }
}
