package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.BlockSizes;
import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.NativeMalloc;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// What does it cost to free one of 4,096 live blocks at random, allocate another, and write to it?
@State(Scope.Thread)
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
            "-XX:+AlwaysPreTouch",
            "-Dio.netty.leakDetection.level=disabled",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dio.netty.noUnsafe=false",
            "-Dio.netty.allocator.useCachedMagazinesForNonEventLoopThreads=true"
        })
public class ChurnBenchmark {
    private static final int LIVE_BLOCKS = 4096;

    /// Too many for a branch predictor to learn.
    private static final int STEPS = 1 << 16;

    private final int[] sizes = BlockSizes.first(STEPS);
    private final int[] slots =
            new SplittableRandom(2).ints(STEPS, 0, LIVE_BLOCKS).toArray();
    private final long[] addresses = new long[LIVE_BLOCKS];
    private final int[] liveSizes = new int[LIVE_BLOCKS];
    private int step;

    @State(Scope.Thread)
    public static class Granule {
        final ElasticArena arena = ElasticArena.ofConfined();

        @TearDown
        public void close() {
            arena.close();
        }
    }

    @State(Scope.Thread)
    public static class Netty {
        final AdaptiveByteBufAllocator allocator = new AdaptiveByteBufAllocator(true, true);
        final ByteBuf[] buffers = new ByteBuf[LIVE_BLOCKS];

        public Netty() {
            Arrays.setAll(buffers, _ -> allocator.directBuffer(Long.BYTES));
        }
    }

    @Benchmark
    public void granule(Granule state) {
        int at = step++ & (STEPS - 1);
        int slot = slots[at];
        if (addresses[slot] != 0) {
            state.arena.deallocateAddress(addresses[slot], liveSizes[slot]);
        }
        liveSizes[slot] = sizes[at];
        keep(slot, state.arena.allocateAddress(sizes[at], Long.BYTES));
    }

    @Benchmark
    public void mimalloc() {
        replace(NativeMalloc.Mimalloc.INSTANCE);
    }

    @Benchmark
    public void jemalloc() {
        replace(NativeMalloc.Jemalloc.INSTANCE);
    }

    @Benchmark
    public void glibc() {
        replace(NativeMalloc.Glibc.INSTANCE);
    }

    @Benchmark
    public void nettyAdaptive(Netty state) {
        int at = step++ & (STEPS - 1);
        int slot = slots[at];
        state.buffers[slot].release();
        state.buffers[slot] = state.allocator.directBuffer(sizes[at], sizes[at]).setLongLE(0, slot);
    }

    private void replace(NativeMalloc allocator) {
        int at = step++ & (STEPS - 1);
        int slot = slots[at];
        allocator.free(addresses[slot]);
        keep(slot, allocator.malloc(sizes[at]));
    }

    private void keep(int slot, long address) {
        addresses[slot] = address;
        RawMemory.putLong(address, slot);
    }
}
