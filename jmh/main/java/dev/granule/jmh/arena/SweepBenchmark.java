package dev.granule.jmh.arena;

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
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// What does a [Request] cost, from a few bytes to hundreds of megabytes? Each shape and side has a JVM of its own.
///
/// In a real program one JVM sees many shapes, which changes what the JIT and `malloc` do. For that, run
/// `jmh/run -J-Xms128m -J-Xmx128m -J-XX:+AlwaysPreTouch Sweep -f 0`.
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 250, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 150, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 1,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xms128m", "-Xmx128m", "-XX:+AlwaysPreTouch"})
public class SweepBenchmark {
    /// Bytes times blocks: single blocks, and then totals of about 64 KiB, 4 MiB, 32 MiB and 256 MiB. Many sizes
    /// lie just off a power of two, where rounding costs most.
    @Param({
        "16x1",
        "64x1",
        "1025x1",
        "5000x1",
        "16385x1",
        "70000x1",
        "300000x1",
        "1048577x1",
        "4194305x1",
        "8000000x1",
        "24000000x1",
        "104857600x1",
        "268435456x1",
        "72x10",
        "16x4096",
        "520x126",
        "4097x16",
        "32769x2",
        "72x58000",
        "2049x2047",
        "16385x256",
        "262145x16",
        "2097153x2",
        "520x64000",
        "9000x3000",
        "70000x900",
        "1100000x24",
        "4194305x8",
        "4095x65536",
        "131073x2048",
        "2097153x128",
        "33554433x8"
    })
    public String shape;

    /// JMH runs the parameter that is last by name innermost, so the two sides of a ratio are seconds apart.
    @Param
    public Side side;

    private Request request;

    @Setup
    public void parse() {
        request = Request.parse(shape);
    }

    @Benchmark
    public void serve(Blackhole sink) {
        request.on(side, sink, () -> {});
    }
}
