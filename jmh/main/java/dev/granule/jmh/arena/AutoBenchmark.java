package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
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

/// What does an automatic arena with one block cost in a loop that drops it, collections and clean-up included?
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 1,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xmx256m"})
public class AutoBenchmark {
    @Param({"16", "4000", "1048576"})
    public long blockBytes;

    @Benchmark
    public MemorySegment granule() {
        return Request.touch(ElasticArena.ofAuto().allocate(blockBytes));
    }

    @Benchmark
    public MemorySegment jdk() {
        return Request.touch(Arena.ofAuto().allocate(blockBytes));
    }
}
