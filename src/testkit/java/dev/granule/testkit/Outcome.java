package dev.granule.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;

/// How a command ended, and what it printed.
public record Outcome(int exitCode, String out, String err) {
    private static final long TIMEOUT_SECONDS = 120;

    public static Outcome of(String... command) {
        return of(new ProcessBuilder(List.of(command)));
    }

    /// Runs a process to its end. Its output goes to files, so that it never blocks on a full pipe.
    public static Outcome of(ProcessBuilder command) {
        try {
            Path out = Files.createTempFile("granule", ".out");
            Path err = Files.createTempFile("granule", ".err");
            try {
                int exitCode = await(command.redirectOutput(out.toFile()).redirectError(err.toFile()));
                return new Outcome(exitCode, read(out), read(err));
            } finally {
                Files.delete(out);
                Files.delete(err);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
    }

    /// The standard output, after asserting exit code 0.
    public String successfulOut() {
        assertThat(exitCode).as("exit code; output:%n%s%s", out, err).isZero();
        return out;
    }

    private static int await(ProcessBuilder command) throws IOException, InterruptedException {
        Process process = command.start();
        try {
            process.getOutputStream().close();
            assertThat(process.waitFor(TIMEOUT_SECONDS, TimeUnit.SECONDS))
                    .as("%s ends in time", command.command())
                    .isTrue();
            return process.exitValue();
        } finally {
            process.destroyForcibly();
        }
    }

    private static String read(Path file) throws IOException {
        return new String(Files.readAllBytes(file), UTF_8);
    }
}
