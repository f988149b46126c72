package dev.granule.tools.cli;

import java.nio.file.Path;

/// Where commands keep their temporary files.
public final class Scratch {
    private Scratch() {}

    /// `TMPDIR`, which the JVM itself ignores, or else the JVM's folder.
    public static Path folder() {
        String chosen = System.getenv().getOrDefault("TMPDIR", "");
        return Path.of(chosen.isEmpty() ? System.getProperty("java.io.tmpdir") : chosen);
    }
}
