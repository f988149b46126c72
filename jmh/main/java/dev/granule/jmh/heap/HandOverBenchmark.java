package dev.granule.jmh.heap;

import dev.granule.jmh.BlockSizes;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// What does a small block cost if another thread frees it? The times are for one block.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 2,
        jvmArgs = {
            "--enable-native-access=ALL-UNNAMED",
            "-Xms1g",
            "-Xmx1g",
            "-XX:MaxDirectMemorySize=8g",
            "-XX:+AlwaysPreTouch",
            "-Dio.netty.leakDetection.level=disabled",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dio.netty.noUnsafe=false",
            "-Dio.netty.allocator.useCachedMagazinesForNonEventLoopThreads=true"
        })
public class HandOverBenchmark {
    private static final int BLOCKS = 1 << 18;
    private static final int BATCH = 256;
    private static final int BATCHES_IN_FLIGHT = 16;
    private static final int LIVE_BLOCKS = 4096;
    private static final int STEPS_PER_THREAD = 1 << 16;

    @Param({"granuleHeap", "mimalloc", "jemalloc", "glibc"})
    public String allocator = "";

    private final int[] sizes = BlockSizes.first(STEPS_PER_THREAD);
    private final int[] slots =
            new SplittableRandom(2).ints(STEPS_PER_THREAD, 0, LIVE_BLOCKS).toArray();
    private final long[][] batches = new long[BATCHES_IN_FLIGHT][BATCH];
    private final long[][] liveByThread = new long[2][LIVE_BLOCKS];
    private volatile int filledCount;
    private volatile int freedCount;
    private RawAllocator malloc;

    @Setup
    public void fill() {
        malloc = RawAllocator.named(allocator);
        for (long[] live : liveByThread) {
            Arrays.setAll(live, slot -> malloc.allocate(sizes[slot]));
        }
    }

    /// One thread allocates and another frees. Blocks pass in batches, so that the queue costs little.
    @Benchmark
    @OperationsPerInvocation(BLOCKS)
    public void producerAndConsumer() throws InterruptedException {
        filledCount = 0;
        freedCount = 0;
        Thread consumer = Thread.ofPlatform().start(this::consume);
        for (int batch = 0; batch < BLOCKS / BATCH; batch++) {
            while (batch - freedCount == BATCHES_IN_FLIGHT) {
                Thread.onSpinWait();
            }
            allocateAll(batches[batch % BATCHES_IN_FLIGHT], batch * BATCH % STEPS_PER_THREAD);
            filledCount = batch + 1;
        }
        consumer.join();
    }

    /// Two new threads each replace the blocks that an earlier thread has left, and end, as in mimalloc-bench's
    /// `larson`.
    @Benchmark
    @OperationsPerInvocation(STEPS_PER_THREAD)
    public void successors() throws InterruptedException {
        Thread first = Thread.ofPlatform().start(() -> replace(liveByThread[0]));
        Thread second = Thread.ofPlatform().start(() -> replace(liveByThread[1]));
        first.join();
        second.join();
    }

    private void consume() {
        for (int batch = 0; batch < BLOCKS / BATCH; batch++) {
            while (filledCount == batch) {
                Thread.onSpinWait();
            }
            freeAll(batches[batch % BATCHES_IN_FLIGHT]);
            freedCount = batch + 1;
        }
    }

    private void allocateAll(long[] batch, int firstStep) {
        RawAllocator used = malloc;
        for (int index = 0; index < batch.length; index++) {
            batch[index] = used.allocate(sizes[firstStep + index]);
        }
    }

    private void freeAll(long[] batch) {
        RawAllocator used = malloc;
        for (long address : batch) {
            used.free(address);
        }
    }

    private void replace(long[] live) {
        for (int step = 0; step < STEPS_PER_THREAD; step++) {
            malloc.free(live[slots[step]]);
            live[slots[step]] = malloc.allocate(sizes[step]);
        }
    }
}
