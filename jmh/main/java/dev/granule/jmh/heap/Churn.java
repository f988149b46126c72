package dev.granule.jmh.heap;

import dev.granule.jmh.BlockSizes;
import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.malloc.NativeMalloc;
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
import org.openjdk.jmh.annotations.Warmup;

/// Frees one of 4,096 live blocks at random, allocates another, and writes to it. Each thread has its own blocks.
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
            "-XX:MaxDirectMemorySize=8g",
            "-XX:+AlwaysPreTouch",
            "-Dio.netty.leakDetection.level=disabled",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dio.netty.noUnsafe=false",
            "-Dio.netty.allocator.useCachedMagazinesForNonEventLoopThreads=true"
        })
public abstract class Churn {
    protected static final int LIVE_BLOCKS = 4096;

    /// Too many for a branch predictor to learn.
    protected static final int STEPS = 1 << 16;

    protected final int[] sizes;
    protected final int[] slots =
            new SplittableRandom(2).ints(STEPS, 0, LIVE_BLOCKS).toArray();
    protected final long[] addresses = new long[LIVE_BLOCKS];
    private int step;

    @State(Scope.Thread)
    public static class Netty {
        static final AdaptiveByteBufAllocator ALLOCATOR = new AdaptiveByteBufAllocator(true, true);

        final ByteBuf[] buffers = new ByteBuf[LIVE_BLOCKS];

        public Netty() {
            Arrays.setAll(buffers, _ -> ALLOCATOR.directBuffer(Long.BYTES));
        }
    }

    protected Churn() {
        this(BlockSizes.first(STEPS));
    }

    Churn(int[] sizes) {
        this.sizes = sizes;
    }

    @Benchmark
    public void granuleHeap(SharedHeap shared) {
        int at = nextStep();
        int slot = slots[at];
        if (addresses[slot] != 0) {
            shared.heap.freeAddress(addresses[slot]);
        }
        keep(slot, shared.heap.allocateAddress(sizes[at]));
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
        int at = nextStep();
        int slot = slots[at];
        state.buffers[slot].release();
        state.buffers[slot] = Netty.ALLOCATOR.directBuffer(sizes[at], sizes[at]).setLongLE(0, slot);
    }

    private void replace(NativeMalloc allocator) {
        int at = nextStep();
        int slot = slots[at];
        allocator.free(addresses[slot]);
        keep(slot, allocator.malloc(sizes[at]));
    }

    protected final int nextStep() {
        return step++ & (STEPS - 1);
    }

    protected final void keep(int slot, long address) {
        addresses[slot] = address;
        RawMemory.putLong(address, slot);
    }
}
