package dev.granule.testkit;

import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;

/// Finds the programs that some tests need beside the JDK.
public final class ExternalTool {
    private ExternalTool() {}

    /// The program's path. If it is not on `PATH` the test is skipped, except in CI, where it fails.
    public static String require(String name) {
        for (String folder : System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1)) {
            Path candidate = Path.of(folder, name);
            if (Files.isExecutable(candidate)) {
                return candidate.toAbsolutePath().toString();
            }
        }
        String message = name + " is not on PATH";
        return "true".equals(System.getenv("CI")) ? fail(message) : abort(message);
    }

    /// The path of a program of the running JDK, such as `jcmd`.
    public static String jdk(String name) {
        return Path.of(System.getProperty("java.home"), "bin", name).toString();
    }
}
