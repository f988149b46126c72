package dev.granule.jmh.adapters;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;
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
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// What does it cost an event loop to allocate a direct buffer and write to it, if it or another thread releases it?
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(NANOSECONDS)
@OperationsPerInvocation(ByteBufBenchmark.BATCH)
@Warmup(iterations = 4, time = 350, timeUnit = MILLISECONDS)
@Measurement(iterations = 6, time = 180, timeUnit = MILLISECONDS)
@Fork(
        value = 1,
        jvmArgs = {
            Hosts.NATIVE_ACCESS,
            Hosts.UNSAFE,
            Hosts.OPEN_NIO,
            Hosts.NETTY_REFLECTION,
            Hosts.NO_LEAK_DETECTION,
            "-Xms256m",
            "-Xmn128m",
            "-Xmx4g",
            "-XX:+AlwaysPreTouch"
        })
public class ByteBufBenchmark {
    /// Enough to hide the cost of waking the event loop.
    static final int BATCH = 1 << 15;

    private static final int IN_FLIGHT = 32;

    @Param({"256", "16384", "1048576"})
    public int sizeBytes;

    @Param({"granule", "adaptive", "pooled"})
    public String allocator;

    private final AtomicReferenceArray<@Nullable ByteBuf> ring = new AtomicReferenceArray<>(IN_FLIGHT);
    private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    private ByteBufAllocator buffers;

    @Setup
    public void open() {
        buffers = Hosts.netty(allocator);
    }

    @TearDown
    public void close() {
        loop.shutdownGracefully(0, 1, SECONDS).syncUninterruptibly();
    }

    @Benchmark
    public void sameThread(Blackhole sink) {
        loop.submit(() -> {
                    for (int i = 0; i < BATCH; i++) {
                        ByteBuf buffer = allocate();
                        sink.consume(buffer);
                        buffer.release();
                    }
                })
                .syncUninterruptibly();
    }

    @Benchmark
    public void otherThread() {
        Future<?> producer = loop.submit(this::produce);
        for (int i = 0; i < BATCH && producer.cause() == null; ) {
            ByteBuf buffer = ring.getAcquire(i % IN_FLIGHT);
            if (buffer == null) {
                Thread.onSpinWait();
            } else {
                ring.setRelease(i++ % IN_FLIGHT, null);
                buffer.release();
            }
        }
        producer.syncUninterruptibly();
    }

    private void produce() {
        for (int i = 0; i < BATCH; i++) {
            ByteBuf buffer = allocate();
            while (ring.getAcquire(i % IN_FLIGHT) != null) {
                Thread.onSpinWait();
            }
            ring.setRelease(i % IN_FLIGHT, buffer);
        }
    }

    private ByteBuf allocate() {
        return buffers.directBuffer(sizeBytes).writeLong(1);
    }
}
