package dev.granule.jmh.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.BlockSizes;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// What does one allocation cost when an arena is opened, serves a thousand, and is closed?
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 2,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"})
@OperationsPerInvocation(BumpBenchmark.ALLOCATIONS)
public class BumpBenchmark {
    static final int ALLOCATIONS = 1000;

    /// On two processors, two threads leave the JIT little time.
    private static final int TWO_THREAD_WARM_UP_SECONDS = 4;

    private final int[] sizes = BlockSizes.first(ALLOCATIONS);

    /// The slicing allocator gets its memory for nothing, and does not zero it.
    private final MemorySegment buffer =
            Arena.ofAuto().allocate(Arrays.stream(sizes).sum(), Long.BYTES);

    /// Has taught the JIT that the call site in [#fill] sees four kinds of allocator.
    @State(Scope.Thread)
    public static class MixedSite {
        @Setup
        public void pollute(BumpBenchmark benchmark, Blackhole sink) {
            for (int round = 0; round < 200; round++) {
                try (Arena jdk = Arena.ofConfined();
                        Arena shared = ElasticArena.ofShared()) {
                    benchmark.fill(jdk, sink);
                    benchmark.fill(shared, sink);
                    benchmark.fill(SegmentAllocator.prefixAllocator(benchmark.buffer), sink);
                }
                benchmark.jdkSlicing(sink);
                benchmark.granule(sink);
            }
        }
    }

    @Benchmark
    public void granule(Blackhole sink) {
        try (Arena arena = ElasticArena.ofConfined()) {
            fill(arena, sink);
        }
    }

    /// The time is each thread's own, so perfect scaling leaves it as it is on one thread.
    @Benchmark
    @Threads(2)
    @Warmup(iterations = TWO_THREAD_WARM_UP_SECONDS, time = 1)
    public void granuleTwoThreads(Blackhole sink) {
        granule(sink);
    }

    @Benchmark
    public void granuleAtMixedSite(MixedSite site, Blackhole sink) {
        granule(sink);
    }

    @Benchmark
    public void granuleShared(Blackhole sink) {
        try (Arena arena = ElasticArena.ofShared()) {
            fill(arena, sink);
        }
    }

    @Benchmark
    public void jdkConfined(Blackhole sink) {
        try (Arena arena = Arena.ofConfined()) {
            fill(arena, sink);
        }
    }

    @Benchmark
    public void jdkShared(Blackhole sink) {
        try (Arena arena = Arena.ofShared()) {
            fill(arena, sink);
        }
    }

    @Benchmark
    public void jdkSlicing(Blackhole sink) {
        fill(SegmentAllocator.slicingAllocator(buffer), sink);
    }

    /// Shows how far the machine and the Java heap let two threads scale at all.
    @Benchmark
    @Threads(2)
    @Warmup(iterations = TWO_THREAD_WARM_UP_SECONDS, time = 1)
    public void jdkSlicingTwoThreads(Blackhole sink) {
        jdkSlicing(sink);
    }

    private void fill(SegmentAllocator allocator, Blackhole sink) {
        for (int sizeBytes : sizes) {
            MemorySegment block = allocator.allocate(sizeBytes, Long.BYTES);
            block.set(JAVA_LONG, 0, sizeBytes);
            sink.consume(block);
        }
    }
}
