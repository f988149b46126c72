package dev.granule.jmh.heap;

import static dev.granule.jmh.ProcessMemory.heldBytes;

import dev.granule.arena.ElasticSpace;
import dev.granule.jmh.MallocControls;
import dev.granule.jmh.ProcessMemory;
import dev.granule.os.RawMemory;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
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
/// hold two seconds later, and how much once the allocator is told to give back all that it can?
///
/// The answers are the counters, not the time: the growth of the resident memory and of the live Java objects, over the
/// live bytes. The server compiler, which takes megabytes of scratch memory at any time, is off.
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
            "-XX:MarkSweepDeadRatio=0",
            "-XX:TieredStopAtLevel=1",
            "-Dio.netty.leakDetection.level=disabled",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dio.netty.noUnsafe=false"
        })
public class EvictionBenchmark {
    private static final int BLOCKS = 50_000;
    private static final long IDLE_MILLIS = 2000;

    /// All have their defaults but `jemallocBackground`, which has a purging thread and Granule's delay of a
    /// second, and `mimallocEager`, which has no delay.
    @Param({"granuleHeap", "glibc", "jemalloc", "jemallocBackground", "mimalloc", "mimallocEager", "nettyAdaptive"})
    public String allocator;

    private final SplittableRandom random = new SplittableRandom(1);
    private final int[] sizes = random.ints(BLOCKS, 4_000, 40_001).toArray();
    private final int[] order = new int[BLOCKS];
    private Cache cache;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Held {
        public double overLiveAtPeak;
        public double overLiveAfter;
        public double overLiveTrimmed;
        public double liveMiB;
    }

    /// Takes the number of a block.
    private record Cache(IntConsumer fill, IntConsumer evict, Runnable trim) {}

    @Setup
    public void rehearse() throws InterruptedException {
        cache = switch (allocator) {
            case "granuleHeap" -> onMalloc(allocator, ElasticSpace.global()::purge);
            case "glibc" -> onMalloc(allocator, MallocControls::trimGlibc);
            case "jemalloc" -> onMalloc(allocator, MallocControls::purgeJemalloc);
            case "jemallocBackground" -> {
                MallocControls.purgeJemallocInBackground(Duration.ofSeconds(1));
                yield onMalloc("jemalloc", MallocControls::purgeJemalloc);
            }
            case "mimalloc" -> onMalloc(allocator, MallocControls::collectMimalloc);
            case "mimallocEager" -> {
                MallocControls.purgeMimallocAtOnce();
                yield onMalloc("mimalloc", MallocControls::collectMimalloc);
            }
            case "nettyAdaptive" -> onNetty();
            default -> throw new IllegalArgumentException("no such allocator: " + allocator);
        };
        cache.fill.accept(0);
        cache.evict.accept(0);
        cache.trim.run();
        ProcessMemory.settle();
    }

    @Benchmark
    public void evict(Held held) throws InterruptedException {
        long bytesBefore = heldBytes();
        double liveBytes = 0;
        for (int block = 0; block < BLOCKS; block++) {
            cache.fill.accept(block);
            liveBytes += sizes[block];
        }
        held.overLiveAtPeak = (double) (heldBytes() - bytesBefore) / liveBytes;

        Arrays.setAll(order, block -> block);
        for (int left = BLOCKS; left > BLOCKS / 10; left--) {
            int chosen = random.nextInt(left);
            cache.evict.accept(order[chosen]);
            liveBytes -= sizes[order[chosen]];
            order[chosen] = order[left - 1];
        }
        Thread.sleep(IDLE_MILLIS);
        held.overLiveAfter = (double) (heldBytes() - bytesBefore) / liveBytes;
        cache.trim.run();
        held.overLiveTrimmed = (double) (heldBytes() - bytesBefore) / liveBytes;
        held.liveMiB = liveBytes / (1 << 20);
    }

    private Cache onMalloc(String name, Runnable trim) {
        RawAllocator malloc = RawAllocator.named(name);
        long[] addresses = new long[BLOCKS];
        IntConsumer fill = block -> {
            addresses[block] = malloc.allocate(sizes[block]);
            RawMemory.fill(addresses[block], sizes[block], (byte) 1);
        };
        return new Cache(fill, block -> malloc.free(addresses[block]), trim);
    }

    /// Netty takes its chunks from glibc.
    private Cache onNetty() {
        AdaptiveByteBufAllocator netty = new AdaptiveByteBufAllocator(true, true);
        @Nullable ByteBuf[] buffers = new ByteBuf[BLOCKS];
        IntConsumer fill = block ->
                buffers[block] = netty.directBuffer(sizes[block], sizes[block]).writeZero(sizes[block]);
        IntConsumer evict = block -> {
            Objects.requireNonNull(buffers[block]).release();
            buffers[block] = null;
        };
        return new Cache(fill, evict, MallocControls::trimGlibc);
    }
}
