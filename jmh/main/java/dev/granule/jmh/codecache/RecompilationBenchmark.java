package dev.granule.jmh.codecache;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeCacheStats;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import dev.granule.codecache.Protection;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.AuxCounters;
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

/// How many recompilations do the protections save, against flushing everything that is on no stack?
///
/// 2,000 methods of one size are called 500,000 times, in a cache that holds 200. Java picks a method by Zipf's
/// distribution. Each method has four direct callees, drawn by the same distribution, and a call goes down `depth` of
/// these at random. At depth 0 no frame is on the stack during a cycle, so Maxine's protections have nothing to act on.
/// Two of them never have: no method gathers a type profile, and none comes near a promotion.
///
/// Read the counts, which are the same on every run; the time means little, since this compiler does no work.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(value = 1, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
@Warmup(iterations = 0)
@Measurement(iterations = 1)
public class RecompilationBenchmark {
    private static final int METHOD_COUNT = 2000;
    private static final int CACHED_COUNT = 200;
    private static final int CALL_COUNT = 500_000;
    private static final int BODY_BYTES = 208;
    private static final int METHOD_BYTES = 256;

    public enum Policy {
        FLUSH,
        /// The protections of the Maxine VM.
        WITHOUT_BUSY,
        DEFAULT;

        Set<Protection> protections() {
            return switch (this) {
                case FLUSH -> Set.of();
                case WITHOUT_BUSY -> EnumSet.complementOf(EnumSet.of(Protection.BUSY));
                case DEFAULT -> EnumSet.allOf(Protection.class);
            };
        }
    }

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Counts {
        public long recompilations;
        public long cycles;

        /// For a cache that knew the 200 likeliest methods and kept just them, which is the best that 200
        /// places can do.
        public long idealRecompilations;
    }

    /// The method of rank `k` is called in proportion to `1 / k^exponent`.
    @Param({"0.8", "1.0", "1.2", "1.5"})
    double exponent;

    @Param
    Policy policy;

    @Param({"0", "3"})
    int depth;

    private final int[][] callees = new int[METHOD_COUNT][];
    private int[] roots;

    /// For each root, the callees to take, as [Bodies#choosing] reads them.
    private int[] paths;

    private long idealRecompilations;

    @Setup
    public void drawCalls() {
        SplittableRandom random = new SplittableRandom(1);
        double[] cumulative = new double[METHOD_COUNT];
        Arrays.setAll(cumulative, rank -> Math.pow(rank + 1, -exponent));
        Arrays.parallelPrefix(cumulative, Double::sum);
        roots = draw(CALL_COUNT / (depth + 1), cumulative, random);
        Arrays.setAll(callees, _ -> draw(depth == 0 ? 0 : 4, cumulative, random));
        paths = random.ints(roots.length, 1 << (2 * depth), 2 << (2 * depth)).toArray();
        idealRecompilations = Arrays.stream(countCalls())
                .sorted()
                .limit(METHOD_COUNT - CACHED_COUNT)
                .map(calls -> Math.max(0, calls - 1))
                .sum();
    }

    @Benchmark
    public void run(Counts counts) {
        CodeCache.Builder builder = CodeCache.builder()
                .baselineCapacity((long) CACHED_COUNT * METHOD_BYTES)
                .promotionThreshold(Integer.MAX_VALUE) // Or the optimized region would hold more than the 200.
                .protections(policy.protections());
        try (CodeCache cache = builder.build()) {
            CodeMethod[] methods = new CodeMethod[METHOD_COUNT];
            MachineCode[] bodies = new MachineCode[METHOD_COUNT];
            Arrays.setAll(methods, rank -> cache.define("m" + rank, (_, _) -> bodies[rank]));
            Arrays.setAll(
                    bodies,
                    rank -> Bodies.choosing(
                            Arrays.stream(callees[rank])
                                    .mapToObj(i -> methods[i])
                                    .toList(),
                            BODY_BYTES));
            for (int call = 0; call < roots.length; call++) {
                methods[roots[call]].call(paths[call]);
            }
            CodeCacheStats stats = cache.stats();
            counts.recompilations = stats.recompilationCount();
            counts.cycles = stats.cycleCount();
            counts.idealRecompilations = idealRecompilations;
        }
    }

    private long[] countCalls() {
        long[] counts = new long[METHOD_COUNT];
        for (int call = 0; call < roots.length; call++) {
            int method = roots[call];
            counts[method]++;
            for (int path = paths[call]; path > 1; path >>= 2) {
                method = callees[method][path & 3];
                counts[method]++;
            }
        }
        return counts;
    }

    private static int[] draw(int count, double[] cumulative, SplittableRandom random) {
        return random.doubles(count, 0, cumulative[METHOD_COUNT - 1])
                .mapToInt(draw -> Arrays.binarySearch(cumulative, draw))
                .map(index -> index < 0 ? -index - 1 : index)
                .toArray();
    }
}
