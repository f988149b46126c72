package dev.granule.jmh;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/// What Linux and the JVM say about this process's memory.
public final class ProcessMemory {
    /// The JIT frees its scratch memory every five seconds.
    private static final long SETTLE_MILLIS = 5500;

    private ProcessMemory() {}

    /// Comes before the first reading. It has the JVM give back the megabytes that it used for starting, which a later
    /// `malloc_trim` would otherwise get the credit for.
    public static void settle() throws InterruptedException {
        var _ = heldBytes();
        MallocControls.trimGlibc();
        Thread.sleep(SETTLE_MILLIS);
        MallocControls.trimGlibc();
    }

    /// Leaves out mapped files, such as the JDK's own.
    public static long residentBytes() {
        return lines("/proc/self/smaps_rollup").stream()
                .filter(line -> line.startsWith("Anonymous:"))
                .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
    }

    /// Collects first. It is exact under the serial collector with `-XX:MarkSweepDeadRatio=0`.
    public static long liveJavaHeapBytes() {
        System.gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }

    /// The resident memory plus the live Java objects, for a JVM whose heap was touched in advance. An allocator
    /// that keeps its books on the Java heap would otherwise get them for nothing.
    ///
    /// The resident memory is read first, so that the collection cannot help any allocator.
    public static long heldBytes() {
        return residentBytes() + liveJavaHeapBytes();
    }

    public static long mappingCount() {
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
