package dev.granule.jmh.archive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// How long does it take to write a [Table] with 128 MiB of heap, and how much memory is resident at the peak?
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.SECONDS)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(value = 3, jvmArgs = "-Xmx128m")
public class TableWriteBenchmark {
    @Param({"granule", "sparkey"})
    public String library;

    @Param("10000000")
    public int rows;

    private Path folder;

    @Setup
    public void createFolder() throws IOException {
        folder = Files.createTempDirectory("table");
    }

    @TearDown
    public void report() throws IOException {
        Path status = Path.of("/proc/self/status");
        List<String> lines = Files.exists(status) ? Files.readAllLines(status) : List.of();
        System.out.printf(
                "%n%s files: %,d bytes; %s%n",
                library,
                Table.delete(folder),
                lines.stream().filter(line -> line.startsWith("VmHWM")).toList());
    }

    @Benchmark
    public void write() throws IOException {
        if (library.equals("granule")) {
            Table.writeGranule(folder.resolve("table"), "string", rows);
        } else {
            Table.writeSparkey(folder.resolve("table.spi"), "string", rows);
        }
    }
}
