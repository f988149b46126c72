package dev.granule.tools.measure;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.replay.Checking;
import dev.granule.tools.replay.LoadedPlan;
import dev.granule.tools.replay.Replay;
import dev.granule.tools.replay.Team;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleConsumer;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import net.openhft.chronicle.core.util.Histogram;

/// Replays a trace over and over on one allocator: to warm up, then for throughput, then for latency.
final class TimingPass {
    private static final long WARM_UP_ROUND_NANOS = 150_000_000;
    private static final long MAX_WARM_UP_NANOS = 1_200_000_000;
    private static final int SETTLING_RUNS = 5;
    private static final long MAX_SETTLING_NANOS = 2_500_000_000L;
    private static final long QUIET_COMPILER_MILLIS = 5;
    private static final long MEASURE_NANOS = 400_000_000;
    private static final long LATENCY_NANOS = 80_000_000;
    private static final long LONG_TRACE_OPERATIONS = 250_000;
    private static final int MIN_RUNS = 3;
    private static final int MAX_RUNS = 100_000;

    private static final int MAX_ROUNDS = 4;
    private static final double MAX_COMPILING_SHARE = 0.2;

    /// @param nanosPerOp of each run, sorted
    /// @param compilingShare how much of the round's time the JIT took
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Round(double[] nanosPerOp, double cpuNanosPerOp, double compilingShare) {}

    private final Replay replay;
    private final LoadedPlan workload;

    // By thread: when it began and ended the last run, and its processor time in all runs.
    private final long[] startNanos;
    private final long[] endNanos;
    private final long[] playingCpuNanos;

    private long runCount;

    private TimingPass(Replay replay, LoadedPlan workload) {
        this.replay = replay;
        this.workload = workload;
        this.startNanos = new long[workload.threads()];
        this.endNanos = new long[workload.threads()];
        this.playingCpuNanos = new long[workload.threads()];
    }

    static Timing run(Supplier<Allocator> allocators, LoadedPlan workload, Checking checking, DoubleConsumer progress) {
        try (Team team = new Team(workload.threads());
                Replay replay = new Replay(allocators, workload, checking, team)) {
            return new TimingPass(replay, workload).measure(progress);
        }
    }

    private Timing measure(DoubleConsumer progress) {
        var _ = backgroundCpuNanos();
        warmUp();
        progress.accept(0.4);
        Round round = undisturbedRound();
        double[] runs = round.nanosPerOp();
        progress.accept(0.8);
        if (workload.operations() < LONG_TRACE_OPERATIONS) {
            // This round only compiles the loop. In a long trace that is done within the first few hundredths.
            var _ = latencies();
        }
        Histogram latencies = latencies();
        int last = runs.length - 1;
        return new Timing(
                workload.threads(),
                runs.length,
                runs[last / 2],
                runs[last / 4],
                runs[last - last / 4],
                round.cpuNanosPerOp(),
                latencies.percentile(0.5),
                latencies.percentile(0.99),
                latencies.percentile(0.999),
                clockNanos());
    }

    /// Goes on until the JIT has all but stopped, which takes longer for an allocator that is written in Java.
    /// An allocator that adapts to its load also needs a few whole runs, however quiet the JIT is.
    private void warmUp() {
        long start = System.nanoTime();
        long compiledBeforeMillis;
        do {
            compiledBeforeMillis = compiledMillis();
            var _ = repeat(WARM_UP_ROUND_NANOS, 1);
        } while (compiledMillis() - compiledBeforeMillis > QUIET_COMPILER_MILLIS
                && System.nanoTime() - start < MAX_WARM_UP_NANOS);
        while (runCount < SETTLING_RUNS && System.nanoTime() - start < MAX_SETTLING_NANOS) {
            var _ = timeOneRun();
        }
    }

    /// A rare path can get hot long after the warm-up, and the replay stands still while it is compiled.
    private Round undisturbedRound() {
        Round round = timeRound();
        for (int count = 1; count < MAX_ROUNDS && round.compilingShare() > MAX_COMPILING_SHARE; count++) {
            round = timeRound();
        }
        return round;
    }

    private Round timeRound() {
        Arrays.fill(playingCpuNanos, 0);
        long backgroundBeforeNanos = backgroundCpuNanos();
        long compiledBeforeMillis = compiledMillis();
        long start = System.nanoTime();
        double[] runs = repeat(MEASURE_NANOS, MIN_RUNS);
        double compilingShare = (compiledMillis() - compiledBeforeMillis) * 1e6 / (System.nanoTime() - start);
        long cpuNanos = Math.max(0, backgroundCpuNanos() - backgroundBeforeNanos)
                + LongStream.of(playingCpuNanos).sum();
        return new Round(runs, (double) cpuNanos / runs.length / workload.operations(), compilingShare);
    }

    private static long compiledMillis() {
        return ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
    }

    /// The nanoseconds for an operation in each run, sorted.
    private double[] repeat(long forNanos, int minRuns) {
        DoubleStream.Builder runs = DoubleStream.builder();
        long deadline = System.nanoTime() + forNanos;
        for (int run = 0; run < MAX_RUNS && (run < minRuns || System.nanoTime() < deadline); run++) {
            runs.add(timeOneRun());
        }
        return runs.build().sorted().toArray();
    }

    /// From the first thread's start to the last one's end.
    private double timeOneRun() {
        replay.run((player, thread) -> {
            long cpuNanos = CpuClock.threadNanos();
            startNanos[thread] = System.nanoTime();
            player.playTo(workload.plan().lastStop());
            endNanos[thread] = System.nanoTime();
            playingCpuNanos[thread] += CpuClock.threadNanos() - cpuNanos;
        });
        replay.finish();
        runCount++;
        long first = startNanos[0];
        long last = endNanos[0];
        for (int thread = 1; thread < startNanos.length; thread++) {
            first = Math.min(first, startNanos[thread]);
            last = Math.max(last, endNanos[thread]);
        }
        return (double) (last - first) / workload.operations();
    }

    /// What the threads outside the replay have used so far: an allocator's own, the collector and the JIT.
    private long backgroundCpuNanos() {
        AtomicLong ownNanos = new AtomicLong();
        replay.run((_, _) -> ownNanos.addAndGet(CpuClock.threadNanos()));
        return CpuClock.processNanos() - ownNanos.get();
    }

    private Histogram latencies() {
        Histogram[] histograms = new Histogram[workload.threads()];
        replay.run((_, thread) -> histograms[thread] = new Histogram());
        long deadline = System.nanoTime() + LATENCY_NANOS;
        do {
            replay.run((player, thread) -> player.timeEach(histograms[thread]::sampleNanos));
            replay.finish();
        } while (System.nanoTime() < deadline);
        Histogram all = new Histogram();
        Stream.of(histograms).forEach(all::add);
        return all;
    }

    private static double clockNanos() {
        Histogram gaps = new Histogram();
        for (int i = 0; i < 300_000; i++) {
            long start = System.nanoTime();
            gaps.sampleNanos(System.nanoTime() - start);
        }
        return gaps.percentile(0.5);
    }
}
