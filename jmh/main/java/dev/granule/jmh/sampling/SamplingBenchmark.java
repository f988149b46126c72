package dev.granule.jmh.sampling;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.function.Consumer;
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
import org.openjdk.jmh.infra.Blackhole;

/// How long does a workload take under each amount of sampling, each in JVMs of its own?
///
/// This includes what sampling does to the compiled code, but two JVMs differ by more than 1 % anyway:
/// [InterleavedBenchmark] resolves finer.
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(MICROSECONDS)
@Warmup(iterations = 4, time = 400, timeUnit = MILLISECONDS)
@Measurement(iterations = 4, time = 300, timeUnit = MILLISECONDS)
@Fork(
        value = 3,
        jvmArgsAppend = {"--enable-native-access=ALL-UNNAMED", "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"})
public class SamplingBenchmark {
    @Param
    public Workload workload;

    @Param
    public Sampling sampling;

    private Consumer<Blackhole> work;
    private Runnable stopSampling;

    @Setup
    public void start() {
        work = workload.prepare();
        stopSampling = sampling.start();
    }

    @TearDown
    public void stop() {
        stopSampling.run();
    }

    @Benchmark
    public void run(Blackhole sink) {
        work.accept(sink);
    }
}
