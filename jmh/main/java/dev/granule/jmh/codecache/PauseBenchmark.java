package dev.granule.jmh.codecache;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.EvictionStats;
import dev.granule.codecache.MachineCode;
import dev.granule.codecache.Protection;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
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
import org.openjdk.jmh.infra.BenchmarkParams;

/// How does the time of one eviction cycle grow with the methods and their call sites?
///
/// Before each cycle every method is compiled (176 bytes with its prologue), and every site is linked to a random
/// callee. Three methods in four survive, the most that busy methods may fill.
///
/// `pauseMillis` is the time for which threads are stopped. The score is the whole cycle, which also commits the new
/// semi-space before the pause and uncommits the old one after it.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(value = 1, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
@Warmup(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 8, time = 400, timeUnit = TimeUnit.MILLISECONDS)
public class PauseBenchmark {
    private static final int BODY_BYTES = 128;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Pauses {
        private long nanos;
        private long count;
        private int iterationCount;

        @Setup(Level.Iteration)
        public void reset(BenchmarkParams params) {
            nanos = 0;
            count = 0;
            iterationCount = params.getMeasurement().getCount() * Math.max(1, params.getForks());
        }

        /// JMH adds events up over the iterations, so each reports its share of the mean.
        public double pauseMillis() {
            return (double) nanos / 1e6 / (double) count / iterationCount;
        }
    }

    @Param({"2500", "5000", "10000", "20000"})
    int methodCount;

    @Param({"2", "4", "8"})
    int sitesPerMethod;

    private final List<CodeMethod> methods = new ArrayList<>();
    private CodeCache cache;

    @Setup
    public void define() {
        cache = CodeCache.builder()
                .promotionThreshold(Integer.MAX_VALUE)
                .protections(Set.of(Protection.TYPE_PROFILE))
                .build();
        List<MachineCode> bodies = new ArrayList<>();
        for (int i = 0; i < methodCount; i++) {
            int index = i;
            methods.add(cache.define("m" + i, (_, _) -> bodies.get(index)));
        }
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < methodCount; i++) {
            List<CodeMethod> callees = random.ints(sitesPerMethod, 0, methodCount)
                    .mapToObj(methods::get)
                    .toList();
            bodies.add(
                    Bodies.calling(callees, BODY_BYTES).typeProfile(i % 4 != 0).build());
        }
    }

    @Setup(Level.Invocation)
    public void compileAndLink() {
        methods.forEach(method -> method.call(1));
    }

    @TearDown
    public void close() {
        try (CodeCache closing = cache) {
            closing.verify();
            EvictionStats last = closing.stats().lastCycle().orElseThrow();
            if (last.survivorCount() + last.evictedCount() != methodCount || last.evictedCount() != methodCount / 4) {
                throw new IllegalStateException("not the cycle that this is meant to measure: " + last);
            }
        }
    }

    @Benchmark
    public void cycle(Pauses pauses) {
        pauses.nanos += cache.evict().pauseNanos();
        pauses.count++;
    }
}
