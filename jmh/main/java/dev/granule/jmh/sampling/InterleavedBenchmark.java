package dev.granule.jmh.sampling;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;
import java.util.Arrays;
import java.util.LongSummaryStatistics;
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
///
/// The plain results count every round. Those that end in `Steady` leave out the rounds with a stall, and so resolve
/// finer, but would also miss a rare long pause that sampling itself caused. `stalled` says how much they leave out.
///
/// These are times of the allocating thread: the profiler names its frames on another. The warm-up is long because
/// the sampling code runs only a few hundred times a second, and so is compiled late.
@State(Scope.Thread)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(MICROSECONDS)
@Warmup(iterations = 18, time = 1000, timeUnit = MILLISECONDS)
@Measurement(iterations = 12, time = 1000, timeUnit = MILLISECONDS)
@Fork(value = 1, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
public class InterleavedBenchmark {
    private static final int OFF = 0;
    private static final int EMPTY_CALLBACK = 1;
    private static final int OFF_AGAIN = 2;
    private static final int STACKS = 3;
    private static final int SETTING_COUNT = 4;

    /// A round in which one turn took this much longer than another was hit by a collection or lost its processor.
    /// The samples of a turn cost a small part of it.
    private static final long STALL_NANOS = 1_000_000;

    @Param
    public Workload workload;

    private final SplittableRandom random = new SplittableRandom(1);
    private final long[] turnNanos = new long[SETTING_COUNT];
    private Consumer<Blackhole> work;
    private Sampler emptySampler;
    private Profiler profiler;

    /// Each setting's time in all rounds, and its share of that time as the rounds without a stall have it.
    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.OPERATIONS)
    public static class Times {
        private final long[] allNanos = new long[SETTING_COUNT];
        private final long[] steadyNanos = new long[SETTING_COUNT];

        @Setup(Level.Iteration)
        public void reset() {
            Arrays.fill(allNanos, 0);
            Arrays.fill(steadyNanos, 0);
        }

        public long off() {
            return allNanos[OFF];
        }

        public long offSteady() {
            return steadyShareNanos(OFF);
        }

        public long offAgain() {
            return allNanos[OFF_AGAIN];
        }

        public long offAgainSteady() {
            return steadyShareNanos(OFF_AGAIN);
        }

        public long emptyCallback() {
            return allNanos[EMPTY_CALLBACK];
        }

        public long emptyCallbackSteady() {
            return steadyShareNanos(EMPTY_CALLBACK);
        }

        public long stacks() {
            return allNanos[STACKS];
        }

        public long stacksSteady() {
            return steadyShareNanos(STACKS);
        }

        /// The time of the rounds that the steady results leave out.
        public long stalled() {
            return Arrays.stream(allNanos).sum() - Arrays.stream(steadyNanos).sum();
        }

        void addRound(long[] turnNanos) {
            LongSummaryStatistics round = Arrays.stream(turnNanos).summaryStatistics();
            Arrays.setAll(allNanos, setting -> allNanos[setting] + turnNanos[setting]);
            if (round.getMax() - round.getMin() < STALL_NANOS) {
                Arrays.setAll(steadyNanos, setting -> steadyNanos[setting] + turnNanos[setting]);
            }
        }

        private long steadyShareNanos(int setting) {
            double share = (double) steadyNanos[setting]
                    / (double) Arrays.stream(steadyNanos).sum();
            return Math.round(share * (double) Arrays.stream(allNanos).sum());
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
            int setting = (first + turn * stride) % SETTING_COUNT;
            turnNanos[setting] = switch (setting) {
                case EMPTY_CALLBACK -> timeNanos(emptySampler, sink);
                case STACKS -> timeNanos(profiler.sampler(), sink);
                default -> timeNanos(sink);
            };
        }
        times.addRound(turnNanos);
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
        for (int run = 0; run < workload.runsPerTurn; run++) {
            work.accept(sink);
        }
        return System.nanoTime() - startNanos;
    }
}
