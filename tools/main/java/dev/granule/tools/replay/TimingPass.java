package dev.granule.tools.replay;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.trace.Trace;
import java.lang.management.ManagementFactory;
import java.util.function.DoubleConsumer;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import net.openhft.chronicle.core.util.Histogram;

/// Replays a trace over and over on one allocator: to warm up, then for throughput, then for latency.
final class TimingPass {
    private static final long WARM_UP_ROUND_NANOS = 300_000_000;
    private static final long MAX_WARM_UP_NANOS = 2_400_000_000L;
    private static final long QUIET_COMPILER_MILLIS = 5;
    private static final long MEASURE_NANOS = 500_000_000;
    private static final long LATENCY_NANOS = 150_000_000;
    private static final int MIN_RUNS = 3;
    private static final int MAX_RUNS = 100_000;

    /// Many calls of a short loop get it compiled as a method, which makes better code than replacing it on the
    /// stack.
    private static final int EVENTS_PER_CALL = 1000;

    private final Replay replay;
    private final Trace.Shape shape;

    private TimingPass(Replay replay, Trace.Shape shape) {
        this.replay = replay;
        this.shape = shape;
    }

    static Timing run(Supplier<Allocator> allocators, Workload workload, DoubleConsumer progress) {
        try (Allocator allocator = allocators.get()) {
            TimingPass pass = new TimingPass(new Replay(allocator, workload, false), workload.shape());
            pass.warmUp();
            progress.accept(0.4);
            double[] runs = pass.repeat(MEASURE_NANOS, MIN_RUNS);
            progress.accept(0.8);
            // The first round only compiles the loop.
            pass.latencies();
            Histogram latencies = pass.latencies();
            int last = runs.length - 1;
            return new Timing(
                    runs.length,
                    runs[last / 2],
                    runs[last / 4],
                    runs[last - last / 4],
                    latencies.percentile(0.5),
                    latencies.percentile(0.99),
                    latencies.percentile(0.999),
                    clockNanos());
        }
    }

    /// Goes on until the JIT has all but stopped, which takes longer for an allocator that is written in Java.
    private void warmUp() {
        var compiler = ManagementFactory.getCompilationMXBean();
        long deadline = System.nanoTime() + MAX_WARM_UP_NANOS;
        long compiledMillis;
        do {
            compiledMillis = compiler.getTotalCompilationTime();
            repeat(WARM_UP_ROUND_NANOS, 1);
        } while (compiler.getTotalCompilationTime() - compiledMillis > QUIET_COMPILER_MILLIS
                && System.nanoTime() < deadline);
    }

    /// The nanoseconds for an operation in each run, sorted.
    private double[] repeat(long forNanos, int minRuns) {
        DoubleStream.Builder runs = DoubleStream.builder();
        long deadline = System.nanoTime() + forNanos;
        for (int run = 0; run < minRuns || System.nanoTime() < deadline; run++) {
            double nanos = timeOneRun();
            if (run < MAX_RUNS) {
                runs.add(nanos);
            }
        }
        return runs.build().sorted().toArray();
    }

    private double timeOneRun() {
        long start = System.nanoTime();
        long event = 0;
        while (event < shape.endEvent()) {
            event = replay.play(event, Math.min(event + EVENTS_PER_CALL, shape.endEvent()));
        }
        long nanos = System.nanoTime() - start;
        replay.finish(event);
        return (double) nanos / shape.operations();
    }

    private Histogram latencies() {
        Histogram histogram = new Histogram();
        long deadline = System.nanoTime() + LATENCY_NANOS;
        do {
            long event = 0;
            while (event < shape.endEvent()) {
                event = timeEach(event, Math.min(event + EVENTS_PER_CALL, shape.endEvent()), histogram);
            }
            replay.finish(event);
        } while (System.nanoTime() < deadline);
        return histogram;
    }

    private long timeEach(long from, long to, Histogram histogram) {
        long event = from;
        while (event < to) {
            long start = System.nanoTime();
            long next = replay.step(event);
            long nanos = System.nanoTime() - start;
            if (replay.isOperation(event)) {
                histogram.sampleNanos(nanos);
            }
            event = next;
        }
        return event;
    }

    private static double clockNanos() {
        Histogram gaps = new Histogram();
        for (int i = 0; i < 1_000_000; i++) {
            long start = System.nanoTime();
            gaps.sampleNanos(System.nanoTime() - start);
        }
        return gaps.percentile(0.5);
    }
}
