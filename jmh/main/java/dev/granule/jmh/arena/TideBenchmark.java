package dev.granule.jmh.arena;

import dev.granule.jmh.MallocControls;
import dev.granule.jmh.ProcessMemory;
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
/// Memory is read while a request is at its fullest. The low and the idle figure are two seconds into their phases, and
/// the last is after a `malloc_trim`.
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

    @Param
    public Side side;

    @Param("9000")
    public long blockBytes;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Resident {
        public double peakMiB;
        public double lowMiB;
        public double idleMiB;
        public double trimmedMiB;
    }

    private long startBytes;
    private double lastMiB;
    private double peakMiB;

    @Benchmark
    public void tide(Resident resident, Blackhole sink) throws InterruptedException {
        // A rehearsal, which leaves nothing behind.
        serve(blockBytes, PHASE_MILLIS / 4, sink);
        ProcessMemory.settle();
        startBytes = ProcessMemory.residentBytes();
        peakMiB = 0;

        serve(200 * MIB, PHASE_MILLIS, sink);
        resident.peakMiB = peakMiB;
        serve(2 * MIB, PHASE_MILLIS, sink);
        resident.lowMiB = lastMiB;
        Thread.sleep(PHASE_MILLIS);
        measure();
        resident.idleMiB = lastMiB;
        MallocControls.trimGlibc();
        measure();
        resident.trimmedMiB = lastMiB;
    }

    private void serve(long totalBytes, long millis, Blackhole sink) {
        Request request = new Request(blockBytes, (int) (totalBytes / blockBytes));
        for (long start = System.nanoTime(); System.nanoTime() - start < millis * 1_000_000; ) {
            request.on(side, sink, this::measure);
        }
    }

    private void measure() {
        lastMiB = (double) (ProcessMemory.residentBytes() - startBytes) / MIB;
        peakMiB = Math.max(peakMiB, lastMiB);
    }
}
