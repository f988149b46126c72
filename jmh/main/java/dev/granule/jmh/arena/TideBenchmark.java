package dev.granule.jmh.arena;

import java.util.function.Consumer;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// How does resident memory follow requests of 200 MiB, then of 2 MiB, and then none, for some seconds each?
///
/// The answers are the counters, in MiB of growth since the start; the JVM is kept out of them as in [ShrinkBenchmark].
/// Memory is read while a request is at its fullest, and the last two figures are two seconds into their phases.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 1,
        jvmArgs = {
            "--enable-native-access=ALL-UNNAMED",
            "-Xms128m",
            "-Xmx128m",
            "-XX:+AlwaysPreTouch",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1"
        })
public class TideBenchmark {
    private static final long MIB = 1 << 20;
    private static final long PHASE_MILLIS = 2000;

    @Param({"granule", "jdk"})
    public String allocator;

    @Param({"9000", "1048576"})
    public long blockBytes;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Resident {
        public double highPeakMib;
        public double lowMib;
        public double idleMib;
    }

    private long startBytes;
    private double lastMib;
    private double peakMib;

    @Benchmark
    public void tide(Resident resident, Blackhole sink) throws InterruptedException {
        // A rehearsal, which leaves nothing behind.
        serve(blockBytes, PHASE_MILLIS / 4, sink);
        Thread.sleep(PHASE_MILLIS);
        startBytes = ProcessMemory.residentBytes();
        peakMib = 0;

        serve(200 * MIB, PHASE_MILLIS, sink);
        resident.highPeakMib = peakMib;
        serve(2 * MIB, PHASE_MILLIS, sink);
        resident.lowMib = lastMib;
        Thread.sleep(PHASE_MILLIS);
        measure();
        resident.idleMib = lastMib;
    }

    private void serve(long totalBytes, long millis, Blackhole sink) {
        Request request = new Request(blockBytes, (int) (totalBytes / blockBytes));
        Consumer<Blackhole> side = allocator.equals("jdk")
                ? blackhole -> request.onJdk(blackhole, this::measure)
                : blackhole -> request.onGranule(blackhole, this::measure);
        for (long start = System.nanoTime(); System.nanoTime() - start < millis * 1_000_000; ) {
            side.accept(sink);
        }
    }

    private void measure() {
        lastMib = (double) (ProcessMemory.residentBytes() - startBytes) / MIB;
        peakMib = Math.max(peakMib, lastMib);
    }
}
