package dev.granule.jmh.adapters;

import static dev.granule.jmh.ProcessMemory.heldBytes;

import dev.granule.jmh.MallocControls;
import dev.granule.jmh.ProcessMemory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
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
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// How much memory does the process hold two seconds after a burst of 1 GiB, of which one buffer in a hundred lives on?
/// And how much after a `malloc_trim` on top of that?
///
/// The answers are the counters, not the time: the growth of the resident memory and of the live Java objects since
/// just before the burst. The Java heap is touched in advance, a small rehearsal has loaded the classes, and the
/// server compiler is off, so the JVM is not in that growth. Buffers are allocated and released on an event loop, and
/// written from end to end.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 1,
        jvmArgs = {
            Hosts.NATIVE_ACCESS,
            Hosts.UNSAFE,
            Hosts.OPEN_NIO,
            Hosts.NETTY_REFLECTION,
            Hosts.NO_LEAK_DETECTION,
            "-Xms512m",
            "-Xmx512m",
            "-XX:MaxDirectMemorySize=4g",
            "-XX:+AlwaysPreTouch",
            "-XX:+UseSerialGC",
            "-XX:MarkSweepDeadRatio=0",
            "-XX:TieredStopAtLevel=1"
        })
public class BurstBenchmark {
    private static final long BURST_BYTES = 1L << 30;
    private static final long IDLE_MILLIS = 2000;
    private static final double MIB = 1 << 20;

    /// The least and the greatest size of a buffer, in KiB. Arrow rounds each up to a power of two.
    @Param({"1-4", "4-64", "64-1024"})
    public String kib;

    /// `netty-unpooled` and `arrow-unsafe` call glibc's `malloc` for each buffer.
    @Param({
        "netty-granule",
        "netty-adaptive",
        "netty-pooled",
        "netty-unpooled",
        "arrow-granule",
        "arrow-netty",
        "arrow-unsafe"
    })
    public String allocator;

    private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    private final Random random = new Random(1);
    private IntFunction<Buffer> source;
    private int minBytes;
    private int maxBytes;

    /// Keeps the survivors from the collector.
    private List<Buffer> live = List.of();

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Held {
        public double peakMiB;
        public double afterMiB;
        public double trimmedMiB;
        public double liveMiB;
    }

    private record Buffer(long sizeBytes, Runnable release) {}

    @Setup
    public void rehearse() throws InterruptedException, ExecutionException {
        minBytes = Integer.parseInt(kib.substring(0, kib.indexOf('-'))) << 10;
        maxBytes = Integer.parseInt(kib.substring(kib.indexOf('-') + 1)) << 10;
        String name = allocator.substring(allocator.indexOf('-') + 1);
        source = allocator.startsWith("netty") ? from(Hosts.netty(name)) : from(Hosts.arrow(name));
        loop.submit(() -> release(fill(1))).get();
        ProcessMemory.settle();
    }

    @TearDown
    public void close() {
        release(live);
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @Benchmark
    public void burst(Held held) throws InterruptedException, ExecutionException {
        long beforeBytes = heldBytes();
        live = loop.submit(() -> fill(BURST_BYTES)).get();
        held.peakMiB = (heldBytes() - beforeBytes) / MIB;

        Collections.shuffle(live, random);
        int survivorCount = live.size() / 100;
        loop.submit(() -> release(live.subList(survivorCount, live.size()))).get();
        live = List.copyOf(live.subList(0, survivorCount));
        Thread.sleep(IDLE_MILLIS);
        held.afterMiB = (heldBytes() - beforeBytes) / MIB;
        MallocControls.trimGlibc();
        held.trimmedMiB = (heldBytes() - beforeBytes) / MIB;
        held.liveMiB = live.stream().mapToLong(Buffer::sizeBytes).sum() / MIB;
    }

    private List<Buffer> fill(long totalBytes) {
        List<Buffer> buffers = new ArrayList<>();
        for (long filledBytes = 0;
                filledBytes < totalBytes;
                filledBytes += buffers.getLast().sizeBytes()) {
            buffers.add(source.apply(random.nextInt(minBytes, maxBytes + 1)));
        }
        return buffers;
    }

    private static void release(List<Buffer> buffers) {
        buffers.forEach(buffer -> buffer.release().run());
    }

    private IntFunction<Buffer> from(ByteBufAllocator netty) {
        byte[] content = new byte[maxBytes];
        return sizeBytes -> {
            ByteBuf buffer = netty.directBuffer(sizeBytes).writeBytes(content, 0, sizeBytes);
            return new Buffer(sizeBytes, buffer::release);
        };
    }

    private static IntFunction<Buffer> from(BufferAllocator arrow) {
        return sizeBytes -> {
            ArrowBuf buffer = arrow.buffer(sizeBytes);
            return new Buffer(buffer.setZero(0, buffer.capacity()).capacity(), buffer::close);
        };
    }
}
