package dev.granule.jmh.adapters;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.VarCharVector;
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

/// What does it cost to fill a vector of numbers and one of strings, which grow as they must, and to close them?
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(MICROSECONDS)
@Warmup(iterations = 5, time = 500, timeUnit = MILLISECONDS)
@Measurement(iterations = 5, time = 500, timeUnit = MILLISECONDS)
@Fork(
        value = 1,
        jvmArgs = {
            Hosts.NATIVE_ACCESS,
            Hosts.UNSAFE,
            Hosts.OPEN_NIO,
            Hosts.NETTY_REFLECTION,
            Hosts.NO_LEAK_DETECTION,
            "-Xms256m",
            "-Xmn128m",
            "-Xmx4g",
            "-XX:+AlwaysPreTouch"
        })
public class VectorBenchmark {
    private static final byte[] NAME = "twenty bytes of text".getBytes(UTF_8);

    @Param({"100", "10000", "1000000"})
    public int rows;

    @Param({"granule", "netty", "unsafe"})
    public String allocator;

    private BufferAllocator root;

    @Setup
    public void open() {
        root = Hosts.arrow(allocator);
    }

    @TearDown
    public void close() {
        root.close();
    }

    @Benchmark
    public long fillAndClose() {
        try (BigIntVector ids = new BigIntVector("id", root);
                VarCharVector names = new VarCharVector("name", root)) {
            ids.allocateNew();
            names.allocateNew();
            for (int row = 0; row < rows; row++) {
                ids.setSafe(row, row);
                names.setSafe(row, NAME);
            }
            ids.setValueCount(rows);
            names.setValueCount(rows);
            return root.getAllocatedMemory();
        }
    }
}
