package dev.granule.jmh.heap;

import static dev.granule.jmh.arena.ProcessMemory.residentBytes;

import dev.granule.os.RawMemory;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.ValueLayout;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// A cache is filled with blocks of 4 to 40 KB, and a random nine in ten are freed. How much memory does the process
/// hold two seconds later?
///
/// The answers are the counters, not the time: the growth of the resident memory over the live bytes. The Java heap is
/// touched in advance, so the growth of its live objects is added. The server compiler, which takes megabytes of
/// scratch memory at any time, is off.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 1,
        jvmArgs = {
            "--enable-native-access=ALL-UNNAMED",
            "-Xms256m",
            "-Xmx256m",
            "-XX:MaxDirectMemorySize=8g",
            "-XX:+AlwaysPreTouch",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-Dio.netty.leakDetection.level=disabled",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dio.netty.noUnsafe=false"
        })
public class EvictionBenchmark {
    private static final int BLOCKS = 50_000;
    private static final long IDLE_MILLIS = 2000;

    @Param({"granuleHeap", "glibc", "glibcTrimmed", "jemalloc", "mimalloc", "nettyAdaptive"})
    public String allocator = "";

    private final SplittableRandom random = new SplittableRandom(1);
    private final int[] sizes = random.ints(BLOCKS, 4_000, 40_001).toArray();
    private IntConsumer fill = _ -> {};
    private IntConsumer evict = _ -> {};

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Held {
        public double rssOverLiveAtPeak;
        public double rssOverLiveAfter;
    }

    @Setup
    public void rehearse() {
        if (allocator.equals("nettyAdaptive")) {
            useNetty();
        } else {
            use(RawAllocator.named(allocator.replace("Trimmed", "")));
        }
        fill.accept(0);
        evict.accept(0);
    }

    @Benchmark
    public void evict(Held held) throws Throwable {
        long bytesBefore = heldBytes();
        long liveBytes = 0;
        for (int block = 0; block < BLOCKS; block++) {
            fill.accept(block);
            liveBytes += sizes[block];
        }
        held.rssOverLiveAtPeak = (double) (heldBytes() - bytesBefore) / (double) liveBytes;

        int[] order = new int[BLOCKS];
        Arrays.setAll(order, block -> block);
        for (int left = BLOCKS; left > BLOCKS / 10; left--) {
            int chosen = random.nextInt(left);
            evict.accept(order[chosen]);
            liveBytes -= sizes[order[chosen]];
            order[chosen] = order[left - 1];
        }
        if (allocator.equals("glibcTrimmed")) {
            trimGlibc();
        }
        Thread.sleep(IDLE_MILLIS);
        held.rssOverLiveAfter = (double) (heldBytes() - bytesBefore) / (double) liveBytes;
    }

    private void use(RawAllocator malloc) {
        long[] addresses = new long[BLOCKS];
        fill = block -> {
            addresses[block] = malloc.allocate(sizes[block]);
            RawMemory.fill(addresses[block], sizes[block], (byte) 1);
        };
        evict = block -> malloc.free(addresses[block]);
    }

    private void useNetty() {
        AdaptiveByteBufAllocator netty = new AdaptiveByteBufAllocator(true, true);
        Map<Integer, ByteBuf> buffers = new HashMap<>();
        fill = block -> buffers.put(
                block, netty.directBuffer(sizes[block], sizes[block]).writeZero(sizes[block]));
        evict = block -> Objects.requireNonNull(buffers.remove(block)).release();
    }

    private static void trimGlibc() throws Throwable {
        Linker linker = Linker.nativeLinker();
        linker.downcallHandle(
                        linker.defaultLookup().findOrThrow("malloc_trim"),
                        FunctionDescriptor.ofVoid(ValueLayout.JAVA_LONG))
                .invokeExact(0L);
    }

    /// The resident memory is read first, so that the collection cannot help any allocator.
    private static long heldBytes() {
        long residentBytes = residentBytes();
        System.gc();
        return residentBytes
                + Runtime.getRuntime().totalMemory()
                - Runtime.getRuntime().freeMemory();
    }
}
