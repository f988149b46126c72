package dev.granule.netty;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/// Real servers on the loopback address, with the JDK's clients. Each has to end with no live block.
@Timeout(60)
class TransportTest {
    enum Transport {
        NIO,
        EPOLL
    }

    @RegisterExtension
    final CheckedHeap checked = new CheckedHeap();

    private final AtomicLong peakLiveBytes = new AtomicLong();
    private EventLoopGroup loops;

    @AfterEach
    void stopServer() {
        if (loops != null) {
            loops.shutdownGracefully(0, 10, SECONDS).syncUninterruptibly();
        }
    }

    @ParameterizedTest
    @EnumSource
    void anHttpServerEchoesBodies(Transport transport) throws Exception {
        InetSocketAddress address = serve(
                transport,
                channel -> channel.pipeline()
                        .addLast(new HttpServerCodec(), new HttpObjectAggregator(8 << 20), new HttpEcho()));
        URI uri = new URI("http", null, address.getAddress().getHostAddress(), address.getPort(), "/", null, null);
        Random random = new Random(1);
        try (HttpClient client = HttpClient.newBuilder()
                .proxy(HttpClient.Builder.NO_PROXY)
                .version(HttpClient.Version.HTTP_1_1)
                .build()) {
            for (int sizeBytes : List.of(0, 1, 255, 4096, 70_000, 3 << 20, 100)) {
                byte[] body = new byte[sizeBytes];
                random.nextBytes(body);
                HttpRequest request = HttpRequest.newBuilder(uri)
                        .timeout(Duration.ofSeconds(30))
                        .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                        .build();
                assertThat(client.send(request, HttpResponse.BodyHandlers.ofByteArray())
                                .body())
                        .isEqualTo(body);
            }
        }
        assertThat(peakLiveBytes).hasValueGreaterThanOrEqualTo(3 << 20);
    }

    /// A transport that cannot send a buffer as it is copies it on `write`, and releases the original.
    @ParameterizedTest
    @EnumSource
    void aBufferGoesFromSocketToSocketWithNoCopy(Transport transport) throws Exception {
        CompletableFuture<List<Long>> referencesAndBlocks = new CompletableFuture<>();
        InetSocketAddress address = serve(
                transport,
                channel -> channel.pipeline().addLast(new SimpleChannelInboundHandler<ByteBuf>(false) {
                    @Override
                    protected void channelRead0(ChannelHandlerContext context, ByteBuf received) {
                        var _ = context.write(received, context.voidPromise());
                        referencesAndBlocks.complete(List.of((long) received.refCnt(), checked.heap.liveBlockCount()));
                        context.flush();
                    }
                }));
        try (Socket client = new Socket(address.getAddress(), address.getPort())) {
            client.setSoTimeout(30_000);
            client.getOutputStream().write(42);
            assertThat(client.getInputStream().read()).isEqualTo(42);
        }
        assertThat(referencesAndBlocks.get()).containsExactly(1L, 1L);
    }

    private InetSocketAddress serve(Transport transport, Consumer<Channel> initializer) throws InterruptedException {
        boolean isNative = transport == Transport.EPOLL;
        assumeTrue(!isNative || (System.getProperty("os.name") + System.getProperty("os.arch")).equals("Linuxamd64"));
        loops = new MultiThreadIoEventLoopGroup(2, isNative ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
        Channel server = new ServerBootstrap()
                .group(loops)
                .channel(isNative ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
                .childOption(ChannelOption.ALLOCATOR, checked.allocator)
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        initializer.accept(channel);
                    }
                })
                .bind(InetAddress.getLoopbackAddress(), 0)
                .sync()
                .channel();
        return (InetSocketAddress) server.localAddress();
    }

    private final class HttpEcho extends SimpleChannelInboundHandler<FullHttpRequest> {
        @Override
        protected void channelRead0(ChannelHandlerContext context, FullHttpRequest request) {
            peakLiveBytes.accumulateAndGet(checked.heap.usedBytes(), Math::max);
            FullHttpResponse response = new DefaultFullHttpResponse(
                    HttpVersion.HTTP_1_1,
                    HttpResponseStatus.OK,
                    request.content().retain());
            HttpUtil.setContentLength(response, response.content().readableBytes());
            var _ = context.writeAndFlush(response, context.voidPromise());
        }
    }
}
