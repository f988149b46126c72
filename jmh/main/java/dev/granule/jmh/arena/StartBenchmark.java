package dev.granule.jmh.arena;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// How long does a program take that allocates once, from the start of its JVM to the exit?
///
/// Each run is a plain JVM. One of JMH's would have loaded the JDK's machinery for lambdas and method handles already,
/// which is a good part of what Granule's first allocation waits for. The answers are the counters, which are medians.
/// The programs take turns, as the time to start a JVM can drift by more than they differ.
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(1)
public class StartBenchmark {
    private static final int ROUNDS = 21;
    private static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Medians {
        public double noneMillis;
        public double jdkMillis;
        public double jdkWithDowncallMillis;
        public double granuleMillis;
    }

    @Benchmark
    public void takeTurns(Medians medians) throws IOException, InterruptedException {
        Map<FirstAllocation, long[]> nanos = new EnumMap<>(FirstAllocation.class);
        for (int round = 0; round < ROUNDS; round++) {
            for (FirstAllocation program : FirstAllocation.values()) {
                nanos.computeIfAbsent(program, _ -> new long[ROUNDS])[round] = nanosToRun(program);
            }
        }
        medians.noneMillis = medianMillis(requireNonNull(nanos.get(FirstAllocation.NONE)));
        medians.jdkMillis = medianMillis(requireNonNull(nanos.get(FirstAllocation.JDK)));
        medians.jdkWithDowncallMillis = medianMillis(requireNonNull(nanos.get(FirstAllocation.JDK_WITH_DOWNCALL)));
        medians.granuleMillis = medianMillis(requireNonNull(nanos.get(FirstAllocation.GRANULE)));
    }

    private static long nanosToRun(FirstAllocation program) throws IOException, InterruptedException {
        long startNanos = System.nanoTime();
        int status = new ProcessBuilder(
                        JAVA,
                        "--enable-native-access=ALL-UNNAMED",
                        "--class-path=" + System.getProperty("java.class.path"),
                        FirstAllocation.class.getName(),
                        program.name())
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start()
                .waitFor();
        if (status != 0) {
            throw new IllegalStateException(program + " ended with status " + status);
        }
        return System.nanoTime() - startNanos;
    }

    private static double medianMillis(long[] nanos) {
        Arrays.sort(nanos);
        return (double) nanos[nanos.length / 2] / 1e6;
    }
}
