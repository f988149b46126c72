package dev.granule.jmh.codeheap;

import dev.granule.codeheap.CodeHeap;
import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.malloc.NativeMalloc;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.IntToLongFunction;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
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
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// What does one free or one allocation cost, in a heap full of holes?
///
/// Each step picks a slot at random, and frees its block if it has one or else gives it one of 128 to 2,127 bytes.
/// So half of the slots are free. A word of each new block is written, or an allocator that keeps its books elsewhere
/// would never touch its memory. HotSpot's row includes a JNI call, and the making of a code blob.
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 9, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 6, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
        value = 1,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch"})
public class HolesBenchmark {
    private static final int MIN_BYTES = 128;
    private static final int SIZE_COUNT = 2000;

    @Param({"2000", "100000"})
    public int slotCount;

    private final SplittableRandom random = new SplittableRandom(1);
    private final CodeHeap heap = CodeHeap.builder().build();
    private long[] addresses;
    private @Nullable MemorySegment[] segments;
    private boolean filled;

    /// Where a step's blocks come from. Each benchmark has its own JVM, so these calls inline.
    private record Allocator(IntToLongFunction allocate, LongConsumer free) {
        static Allocator writing(IntToLongFunction allocate, LongConsumer free) {
            return new Allocator(size -> written(allocate.applyAsLong(size)), free);
        }

        private static long written(long address) {
            RawMemory.putLong(address, address);
            return address;
        }
    }

    private static final Allocator GLIBC = Allocator.writing(
            size -> NativeMalloc.Glibc.INSTANCE.malloc(size), address -> NativeMalloc.Glibc.INSTANCE.free(address));
    private static final Allocator MIMALLOC = Allocator.writing(
            size -> NativeMalloc.Mimalloc.INSTANCE.malloc(size),
            address -> NativeMalloc.Mimalloc.INSTANCE.free(address));
    private static final Allocator JEMALLOC = Allocator.writing(
            size -> NativeMalloc.Jemalloc.INSTANCE.malloc(size),
            address -> NativeMalloc.Jemalloc.INSTANCE.free(address));
    private final Allocator granule = Allocator.writing(heap::allocateAddress, heap::freeAddress);

    @State(Scope.Thread)
    public static class HotSpot {
        private final HotSpotCodeHeap heap = new HotSpotCodeHeap();

        /// HotSpot writes the start of each block itself, and needs it to stay as it is.
        private final Allocator allocator = new Allocator(heap::allocate, heap::free);
    }

    @Setup
    public void makeSlots() {
        addresses = new long[slotCount];
        segments = new MemorySegment[slotCount];
    }

    @TearDown
    public void verifyAndClose() {
        heap.verify();
        heap.close();
    }

    @Benchmark
    public void granule() {
        step(granule);
    }

    /// Unlike all others, this zeroes each block.
    @Benchmark
    public void granuleSegments() {
        long bits = random.nextLong();
        int slot = slotOf(bits);
        MemorySegment block = segments[slot];
        segments[slot] = block == null ? heap.allocate(sizeOf(bits)) : null;
        if (block != null) {
            heap.free(block);
        }
    }

    @Benchmark
    public void glibc() {
        step(GLIBC);
    }

    @Benchmark
    public void mimalloc() {
        step(MIMALLOC);
    }

    @Benchmark
    public void jemalloc() {
        step(JEMALLOC);
    }

    @Benchmark
    @Fork(
            value = 1,
            jvmArgsAppend = {
                "-XX:+UnlockDiagnosticVMOptions",
                "-XX:+WhiteBoxAPI",
                "-XX:-DisplayVMOutput",
                "-XX:ReservedCodeCacheSize=1g",
                "-XX:+SegmentedCodeCache",
                "--add-opens=java.base/java.lang=ALL-UNNAMED"
            })
    public void hotSpot(HotSpot state) {
        step(state.allocator);
    }

    private void step(Allocator allocator) {
        if (!filled) {
            fill(allocator);
        }
        long bits = random.nextLong();
        int slot = slotOf(bits);
        if (addresses[slot] == 0) {
            addresses[slot] = allocator.allocate.applyAsLong(sizeOf(bits));
        } else {
            allocator.free.accept(addresses[slot]);
            addresses[slot] = 0;
        }
    }

    /// Fills every slot and frees a random half, since a slow heap would not get there during the warm-up.
    private void fill(Allocator allocator) {
        Arrays.setAll(addresses, _ -> allocator.allocate.applyAsLong(sizeOf(random.nextLong())));
        for (int slot = 0; slot < slotCount; slot++) {
            if (random.nextBoolean()) {
                allocator.free.accept(addresses[slot]);
                addresses[slot] = 0;
            }
        }
        filled = true;
    }

    private int slotOf(long bits) {
        return (int) (((bits >>> Integer.SIZE) * slotCount) >>> Integer.SIZE);
    }

    private static int sizeOf(long bits) {
        return MIN_BYTES + (int) (((bits & 0xffff_ffffL) * SIZE_COUNT) >>> Integer.SIZE);
    }
}
