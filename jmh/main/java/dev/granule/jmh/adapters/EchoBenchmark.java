package dev.granule.jmh.adapters;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// How many messages a second does one NIO event loop echo? The client is the JDK's, on the loopback address, and has
/// one message under way on each connection.
@State(Scope.Thread)
@OperationsPerInvocation(EchoBenchmark.CONNECTIONS)
@Warmup(iterations = 7, time = 500, timeUnit = MILLISECONDS)
@Measurement(iterations = 5, time = 400, timeUnit = MILLISECONDS)
@Fork(
        value = 2,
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
public class EchoBenchmark {
    static final int CONNECTIONS = 16;

    @Param({"256", "16384"})
    public int sizeBytes;

    @Param({"granule", "adaptive"})
    public String allocator;

    private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    private final List<SocketChannel> clients = new ArrayList<>();
    private ByteBuffer message;

    @Setup
    public void connect() throws IOException {
        message = ByteBuffer.allocateDirect(sizeBytes);
        SocketAddress server = new ServerBootstrap()
                .group(loop)
                .channel(NioServerSocketChannel.class)
                .childOption(ChannelOption.ALLOCATOR, Hosts.netty(allocator))
                .childHandler(new Echo())
                .bind(InetAddress.getLoopbackAddress(), 0)
                .syncUninterruptibly()
                .channel()
                .localAddress();
        for (int i = 0; i < CONNECTIONS; i++) {
            clients.add(SocketChannel.open(server).setOption(StandardSocketOptions.TCP_NODELAY, true));
        }
    }

    @TearDown
    public void disconnect() throws IOException {
        for (SocketChannel client : clients) {
            client.close();
        }
        loop.shutdownGracefully(0, 1, SECONDS).syncUninterruptibly();
    }

    @Benchmark
    public void echo() throws IOException {
        for (SocketChannel client : clients) {
            client.write(message.clear());
        }
        for (SocketChannel client : clients) {
            message.clear();
            while (message.hasRemaining()) {
                if (client.read(message) < 0) {
                    throw new EOFException("the server hung up");
                }
            }
        }
    }

    @ChannelHandler.Sharable
    private static final class Echo extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object received) {
            var _ = context.write(received, context.voidPromise());
        }

        @Override
        public void channelReadComplete(ChannelHandlerContext context) {
            context.flush();
        }
    }
}
