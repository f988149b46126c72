package dev.granule.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// The command line in the pipes and folders, and with the compressors, that users have.
@EnabledOnOs(OS.LINUX)
class EnvironmentTest {
    private static final String TRACE = "allocate,1,4242\n";
    private static final String QUICK_START = "-XX:TieredStopAtLevel=1";

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"pzstd, -p2", "zstd, --long=28", "zstd, --long=31"})
    void zstdIsReadHoweverItWasWritten(String program, String option) throws IOException {
        assertThat(CliRun.of("trace", "stats", compress(program, option)).successfulOut())
                .contains("4,242");
    }

    /// A folder that is missing fails the library as one that is mounted `noexec` does, and needs no privilege.
    @Test
    void zstdsLibraryIsLoadedFromElsewhereIfTheTemporaryFolderFails() throws IOException {
        String file = compress("zstd", "-1").toString();
        String missing = folder.resolve("missing").toString();
        List<ProcessBuilder> runs = Stream.of(folder.toString(), missing)
                .map(home -> granule(List.of(QUICK_START, "-Duser.home=" + home), "trace", "stats", file))
                .toList();
        runs.forEach(run -> run.environment().put("TMPDIR", missing));

        assertThat(Outcome.of(runs.getFirst()).successfulOut()).contains("4,242");
        assertThat(Outcome.of(runs.getLast()).err())
                .contains("noexec", "TMPDIR")
                .hasLineCount(1);
    }

    @Test
    void aReaderThatLeavesEarlyIsNoErrorButAFullDiskIs() throws IOException, InterruptedException {
        ProcessBuilder command = granule(List.of(QUICK_START), "trace", "stats", "-");
        Process piped = command.start();
        piped.getInputStream().close();
        Process full = command.redirectOutput(new File("/dev/full")).start();

        assertThat(finish(piped)).isEqualTo("0 ");
        assertThat(finish(full)).startsWith("1 granule: cannot write to standard output");
    }

    @Test
    void theLauncherShowsOnlyAFailedBuildAndNoEscapes() throws IOException {
        Path tools = Files.createDirectories(folder.resolve("tools/target")).getParent();
        Path launcher = Files.copy(Path.of("granule"), tools.resolve("granule"), StandardCopyOption.COPY_ATTRIBUTES);
        Files.copy(Path.of("find-jdk.sh"), tools.resolve("find-jdk.sh"));
        Path maven = Files.writeString(folder.resolve("mvn"), "#!/bin/sh\nprintf '\\033[0mbroken\\033[0m'\nexit 1\n");
        assertThat(maven.toFile().setExecutable(true)).isTrue();
        ProcessBuilder run = new ProcessBuilder(launcher.toString(), "--version");
        run.environment().merge("PATH", folder.toString(), (old, ours) -> ours + ":" + old);
        run.environment().put("JAVA_HOME", System.getProperty("java.home"));

        Outcome outcome = Outcome.of(run);

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).endsWith(".jar\nbroken\n");
    }

    /// From a pipe, so that the compressor cannot shrink its window to the size of the input.
    private Path compress(String program, String option) throws IOException {
        Path file = folder.resolve("trace.zst");
        String script = "printf %s \"$1\" | \"$2\" -q -c \"$3\" > \"$4\"";
        Outcome.of("sh", "-c", script, "sh", TRACE, ExternalTool.require(program), option, file.toString())
                .successfulOut();
        return file;
    }

    private static ProcessBuilder granule(List<String> options, String... arguments) {
        return new ProcessBuilder(ChildJvm.command(options, Main.class, arguments));
    }

    /// Sends the trace, and returns the exit code and the errors.
    private static String finish(Process process) throws IOException, InterruptedException {
        try (OutputStream in = process.getOutputStream()) {
            in.write(TRACE.getBytes(UTF_8));
        }
        String errors = new String(process.getErrorStream().readAllBytes(), UTF_8);
        return process.waitFor() + " " + errors;
    }
}
