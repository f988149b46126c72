package dev.granule.jmh.sampling;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.CompilerControl;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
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

/// By what fraction does switching sampling on slow a workload down?
///
/// The settings take turns at the same work in one JVM, so that they share its compiled code and the machine's noise.
/// Read the secondary results: each is the nanoseconds of every microsecond that went to one setting, and its ratio to
/// `off` is the slowdown. `offAgain` measures the same thing as `off`, and so shows what the method can resolve.
@State(Scope.Thread)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(MICROSECONDS)
@Warmup(iterations = 4, time = 500, timeUnit = MILLISECONDS)
@Measurement(iterations = 8, time = 1000, timeUnit = MILLISECONDS)
@Fork(value = 2, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
public class InterleavedBenchmark {
    private static final int SETTING_COUNT = 4;
    private static final int RUNS_PER_TURN = 8;

    @Param
    public Workload workload;

    private final SplittableRandom random = new SplittableRandom(1);
    private Consumer<Blackhole> work;
    private Sampler emptySampler;
    private Profiler profiler;

    /// The time of each setting, in nanoseconds.
    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.OPERATIONS)
    public static class Times {
        public long off;
        public long offAgain;
        public long emptyCallback;
        public long stacks;

        @Setup(Level.Iteration)
        public void reset() {
            off = 0;
            offAgain = 0;
            emptyCallback = 0;
            stacks = 0;
        }
    }

    @Setup
    public void start() {
        work = workload.prepare();
        emptySampler = Sampler.acquire(_ -> {});
        profiler = Profiler.builder().start();
        profiler.sampler().disable();
    }

    @TearDown
    public void stop() {
        emptySampler.close();
        profiler.close();
    }

    /// The order is random, so that no setting always inherits the caches of one other.
    @Benchmark
    public void takeTurns(Times times, Blackhole sink) {
        int first = random.nextInt(SETTING_COUNT);
        int stride = random.nextBoolean() ? 1 : SETTING_COUNT - 1;
        for (int turn = 0; turn < SETTING_COUNT; turn++) {
            switch ((first + turn * stride) % SETTING_COUNT) {
                case 0 -> times.off += timeNanos(sink);
                case 1 -> times.emptyCallback += timeNanos(emptySampler, sink);
                case 2 -> times.offAgain += timeNanos(sink);
                default -> times.stacks += timeNanos(profiler.sampler(), sink);
            }
        }
    }

    private long timeNanos(Sampler sampler, Blackhole sink) {
        sampler.enable();
        long nanos = timeNanos(sink);
        sampler.disable();
        return nanos;
    }

    /// Not inlined, or each setting would get a copy of the workload, compiled in its own way.
    @CompilerControl(CompilerControl.Mode.DONT_INLINE)
    private long timeNanos(Blackhole sink) {
        long startNanos = System.nanoTime();
        for (int run = 0; run < RUNS_PER_TURN; run++) {
            work.accept(sink);
        }
        return System.nanoTime() - startNanos;
    }
}
