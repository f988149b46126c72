package dev.granule.jmh.codeheap;

import dev.granule.codeheap.BlockInfo;
import dev.granule.codeheap.BlockKind;
import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.CodeHeapSnapshot;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// How long does a snapshot of 1 GiB in a million labelled blocks take, and how long does it hold up an allocation?
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 3,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch"})
public class AggregateBenchmark {
    private static final int BLOCK_COUNT = 1_000_000;

    private final CodeHeap heap = CodeHeap.builder().capacity(1L << 30).build();

    /// JMH adds counters up over the forks.
    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Stall {
        /// An upper bound on the time that the lock was held.
        public double longestWaitMillis;

        public int forks;
    }

    @Setup
    public void fill() {
        SplittableRandom random = new SplittableRandom(1);
        for (int id = 1; id <= BLOCK_COUNT; id++) {
            BlockInfo info = BlockInfo.of(BlockKind.TIER1_METHOD, "method" + id).withCompilation("c1", id);
            heap.allocateAddress(random.nextInt(128, 1920), 1, info);
        }
        System.gc();
    }

    /// The first call in its JVM, as an operator's would be.
    @Benchmark
    public CodeHeapSnapshot aggregate(Stall stall) {
        CompletableFuture<CodeHeapSnapshot> snapshot =
                CompletableFuture.supplyAsync(heap::aggregate, task -> new Thread(task).start());
        long longestNanos = 0;
        while (!snapshot.isDone()) {
            long startNanos = System.nanoTime();
            heap.freeAddress(heap.allocateAddress(8));
            longestNanos = Math.max(longestNanos, System.nanoTime() - startNanos);
            LockSupport.parkNanos(50_000);
        }
        stall.longestWaitMillis = (double) longestNanos / 1e6;
        stall.forks = 1;
        return snapshot.join();
    }
}
