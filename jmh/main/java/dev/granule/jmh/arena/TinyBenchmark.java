package dev.granule.jmh.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.BlockSizes;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// What does an arena cost that is opened for one allocation or three, as around one native call?
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 2,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"})
public class TinyBenchmark {
    private static final int SIZE_COUNT = 1024;

    @Param({"1", "3"})
    public int allocations;

    private final int[] sizes = BlockSizes.first(SIZE_COUNT);
    private int next;

    @Benchmark
    public void granule(Blackhole sink) {
        try (Arena arena = ElasticArena.ofConfined()) {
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
    public void granuleShared(Blackhole sink) {
        try (Arena arena = ElasticArena.ofShared()) {
            fill(arena, sink);
        }
    }

    @Benchmark
    public void jdkShared(Blackhole sink) {
        try (Arena arena = Arena.ofShared()) {
            fill(arena, sink);
        }
    }

    private void fill(Arena arena, Blackhole sink) {
        for (int i = 0; i < allocations; i++) {
            MemorySegment block = arena.allocate(sizes[next++ & (SIZE_COUNT - 1)], Long.BYTES);
            block.set(JAVA_LONG, 0, i);
            sink.consume(block);
        }
    }
}
