package dev.granule.jmh.arena;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/// What Linux says about this process.
public final class ProcessMemory {
    private ProcessMemory() {}

    /// Leaves out mapped files, such as the JDK's own.
    public static long residentBytes() {
        return lines("/proc/self/smaps_rollup").stream()
                .filter(line -> line.startsWith("Anonymous:"))
                .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
    }

    static long mappingCount() {
        return lines("/proc/self/maps").size();
    }

    private static List<String> lines(String file) {
        try {
            return Files.readAllLines(Path.of(file));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
