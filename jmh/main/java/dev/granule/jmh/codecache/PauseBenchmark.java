package dev.granule.jmh.codecache;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.EvictionStats;
import dev.granule.codecache.MachineCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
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
/// Before each cycle the baseline region is full: every method is compiled (176 bytes with its prologue), and every
/// site is linked to a random callee. The default protections keep three methods in four. Four threads wait in a Java
/// function below 250 frames each, and a fifth runs a loop in cached code. Nothing is promoted, so that each cycle has
/// the same work.
///
/// `pauseMillis` is the time for which threads are stopped. The score is the whole cycle, which also commits the new
/// semi-space before the pause and uncommits the old one after it.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(value = 1, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
@Warmup(iterations = 5, time = 1000, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 6, time = 1000, timeUnit = TimeUnit.MILLISECONDS)
public class PauseBenchmark {
    private static final int BODY_BYTES = 128;
    private static final int METHOD_BYTES = 176;
    private static final int WAITING_THREADS = 4;
    private static final int FRAMES_PER_THREAD = 250;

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

    @Param({"10000", "20000", "40000", "80000"})
    int methodCount;

    @Param({"4"})
    int sitesPerMethod;

    private final List<CodeMethod> methods = new ArrayList<>();
    private final Semaphore waiting = new Semaphore(0);
    private final Semaphore finished = new Semaphore(0);
    private CodeCache cache;

    @Setup
    public void define() {
        cache = CodeCache.builder()
                .baselineCapacity((methodCount + 1L) * METHOD_BYTES)
                .promotionThreshold(Integer.MAX_VALUE)
                .build();
        MachineCode[] bodies = new MachineCode[methodCount];
        IntStream.range(0, methodCount).forEach(i -> methods.add(cache.define("m" + i, (_, _) -> bodies[i])));
        Random random = new Random(1);
        List<List<CodeMethod>> callees = new ArrayList<>();
        for (int i = 0; i < methodCount; i++) {
            callees.add(new ArrayList<>(random.ints(sitesPerMethod, 0, methodCount)
                    .mapToObj(methods::get)
                    .toList()));
        }
        List<CodeMethod> outermost = chainUp(callees, random);
        Arrays.setAll(bodies, i -> Bodies.calling(callees.get(i), BODY_BYTES).build());

        outermost.forEach(method -> start(method, FRAMES_PER_THREAD + 1));
        waiting.acquireUninterruptibly(WAITING_THREADS);
        start(cache.define("loop", (_, _) -> Bodies.endlessLoop()), 0);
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
            if (last.frameCount() != WAITING_THREADS * FRAMES_PER_THREAD + 1
                    || last.survivorCount() + last.evictedCount() != methodCount + 1
                    || last.survivorCount() < methodCount * 0.74) {
                throw new IllegalStateException("not the cycle that this is meant to measure: " + last);
            }
        } finally {
            finished.release(WAITING_THREADS);
        }
    }

    @Benchmark
    public void cycle(Pauses pauses) {
        pauses.nanos += cache.evict().pauseNanos();
        pauses.count++;
    }

    /// Makes the first calls of some random methods into chains that end in Java, and returns where they start.
    private List<CodeMethod> chainUp(List<List<CodeMethod>> callees, Random random) {
        CodeMethod wait = cache.defineJava("wait", 1, depth -> {
            if (depth[0] > 0) {
                waiting.release();
                finished.acquireUninterruptibly();
            }
            return 0;
        });
        List<Integer> order =
                new ArrayList<>(IntStream.range(0, methodCount).boxed().toList());
        Collections.shuffle(order, random);
        List<CodeMethod> outermost = new ArrayList<>();
        for (int thread = 0; thread < WAITING_THREADS; thread++) {
            CodeMethod next = wait;
            for (int index : order.subList(thread * FRAMES_PER_THREAD, (thread + 1) * FRAMES_PER_THREAD)) {
                callees.get(index).set(0, next);
                next = methods.get(index);
            }
            outermost.add(next);
        }
        return outermost;
    }

    private static void start(CodeMethod method, long argument) {
        // Closing the cache ends the call with an exception.
        Thread.ofPlatform().daemon().uncaughtExceptionHandler((_, _) -> {}).start(() -> method.call(argument));
    }
}
