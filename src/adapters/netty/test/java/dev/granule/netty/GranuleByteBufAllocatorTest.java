package dev.granule.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.IntegrationExample;
import dev.granule.testkit.Kernel;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.util.IllegalReferenceCountException;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GranuleByteBufAllocatorTest {
    @RegisterExtension
    final CheckedHeap checked = new CheckedHeap();

    private final GranuleByteBufAllocator allocator = checked.allocator;

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void behavesLikeAnArrayAsItGrowsAndShrinks(long seed) {
        Random random = new Random(seed);
        ByteBuf buffer = allocator.directBuffer(0);
        ByteBuf model = Unpooled.buffer(0);
        for (int step = 0; step < 400; step++) {
            Consumer<ByteBuf> change = randomChange(random, model.writerIndex());
            change.accept(buffer);
            change.accept(model);
            assertThat(ByteBufUtil.equals(buffer, model)).as("step %d", step).isTrue();
            assertThat(buffer.internalNioBuffer(0, buffer.writerIndex()))
                    .isEqualTo(model.nioBuffer(0, model.writerIndex()));
        }
        assertThat(checked.heap.liveBlockCount()).isOne();
        buffer.release();
    }

    @Test
    void growsIntoItsBlockWithoutMoving() {
        ByteBuf buffer = allocator.directBuffer(1001);
        long address = buffer.memoryAddress();
        buffer.writeZero(1002);
        assertThat(buffer.memoryAddress()).isEqualTo(address);
        assertThat(MemorySegment.ofBuffer(buffer.nioBuffer(8, 8)).address()).isEqualTo(address + 8);
        buffer.release();
    }

    /// Only its last page is touched, so it takes little memory.
    @Test
    @EnabledOnOs(OS.LINUX)
    void theLargestBufferHasViewsToo() {
        try (ElasticSpace space = ElasticSpace.builder().build();
                ElasticHeap heap = space.newHeap()) {
            ByteBuf buffer = new GranuleByteBufAllocator(heap).directBuffer(Integer.MAX_VALUE);
            int last = Integer.MAX_VALUE - Long.BYTES;
            assertThat(buffer.setLong(last, 42)
                            .internalNioBuffer(last, Long.BYTES)
                            .getLong())
                    .isEqualTo(42);
        }
    }

    /// Earlier JDKs refused views of a scope that can close, in just those classes that the codecs and TLS use.
    @Test
    void theJdksNativeCodeTakesItsViews() throws GeneralSecurityException {
        ByteBuf direct = allocator.directBuffer(1000).writeZero(1000);
        assertThat(digests(direct)).isEqualTo(digests(Unpooled.wrappedBuffer(new byte[1000])));
        direct.release();
    }

    @Test
    void anyThreadMayRelease() {
        try (ExecutorService platform = Executors.newFixedThreadPool(2);
                ExecutorService virtual = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int i = 0; i < 2000; i++) {
                ByteBuf buffer = allocator.directBuffer(i * 8).retain();
                platform.execute(buffer::release);
                virtual.execute(buffer::release);
            }
        }
        assertThat(allocator.metric().usedDirectMemory()).isZero();
    }

    @Test
    void aReleasedBufferThrowsEvenOnceItsBlockIsReused() {
        ByteBuf stale = allocator.directBuffer(256).writeLong(1);
        ByteBuf slice = stale.slice();
        stale.release();
        ByteBuf fresh = allocator.directBuffer(256).writeLong(2);
        List<Runnable> uses = List.of(
                stale::readByte,
                stale::release,
                stale::retain,
                stale::memoryAddress,
                stale::nioBuffer,
                () -> stale.setLong(0, 3),
                () -> stale.capacity(512),
                () -> slice.getLong(0),
                () -> fresh.setBytes(0, stale, 0, 8),
                () -> fresh.getBytes(0, stale, 0, 8));
        uses.forEach(use -> assertThatThrownBy(use::run).isInstanceOf(IllegalReferenceCountException.class));
        assertThat(fresh.readLong()).isEqualTo(2);
        fresh.release();
    }

    @Test
    void aRefusalIsAnOutOfMemoryErrorAndLosesNothing() {
        ByteBuf buffer = allocator.directBuffer(8).writeLong(42);
        List<Runnable> requests = List.of(
                () -> allocator.directBuffer(CheckedHeap.LIMIT_BYTES + 1),
                () -> allocator.directBuffer(Integer.MAX_VALUE),
                () -> buffer.ensureWritable(CheckedHeap.LIMIT_BYTES));
        requests.forEach(request -> assertThatThrownBy(request::run)
                .isInstanceOf(OutOfMemoryError.class)
                .hasMessageContaining("\"netty\"")
                .hasCauseInstanceOf(MemoryLimitException.class));
        assertThat(buffer.capacity()).isEqualTo(8);
        assertThat(buffer.writeLong(43).readLong()).isEqualTo(42);
        buffer.release();
    }

    @Test
    void buffersOfAClosedHeapThrow() {
        ElasticHeap heap = checked.space.newHeap();
        ByteBuf buffer = new GranuleByteBufAllocator(heap).directBuffer(64);
        heap.close();
        assertThatIllegalStateException().isThrownBy(() -> buffer.getLong(0));
        assertThatIllegalStateException().isThrownBy(buffer::memoryAddress);
        assertThatIllegalStateException().isThrownBy(() -> buffer.alloc().directBuffer());
    }

    @Test
    void anArrayBufferLeadsBackToTheHeap() {
        ByteBuf array = allocator.heapBuffer();
        ByteBuf direct = array.alloc().ioBuffer();
        assertThat(array.hasArray()).isTrue();
        assertThat(checked.heap.liveBlockCount()).isOne();
        array.release();
        direct.release();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theKernelGetsABurstBack() {
        int sizeBytes = 16 << 10;
        List<ByteBuf> burst = Stream.generate(
                        () -> allocator.directBuffer(sizeBytes).writeZero(sizeBytes))
                .limit(3000)
                .toList();
        long[] addresses = burst.stream().mapToLong(ByteBuf::memoryAddress).toArray();
        IntStream.range(0, burst.size())
                .filter(i -> i % 100 != 0)
                .forEach(i -> burst.get(i).release());
        Eventually.holds(
                "most pages are gone",
                () -> Arrays.stream(addresses)
                                .map(address -> Kernel.residentBytes(address, sizeBytes))
                                .sum()
                        < 4 << 20);
        burst.stream().filter(buffer -> buffer.refCnt() > 0).forEach(ByteBuf::release);
    }

    @Test
    void theExampleInTheDocsRuns(@TempDir Path folder) throws IOException {
        assertThat(IntegrationExample.run("Netty", folder)).isEqualToIgnoringNewLines("hello");
    }

    private static List<Object> digests(ByteBuf buffer) throws GeneralSecurityException {
        CRC32 checksum = new CRC32();
        checksum.update(buffer.nioBuffer());
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(
                Cipher.ENCRYPT_MODE, new SecretKeySpec(new byte[16], "AES"), new GCMParameterSpec(128, new byte[12]));
        ByteBuffer sealed = ByteBuffer.allocateDirect(2000);
        cipher.doFinal(buffer.nioBuffer(), sealed);
        try (Deflater deflater = new Deflater()) {
            deflater.setInput(buffer.nioBuffer());
            deflater.finish();
            return List.of(checksum.getValue(), sealed.flip(), deflater.deflate(new byte[2000]));
        }
    }

    private static Consumer<ByteBuf> randomChange(Random random, int writtenBytes) {
        byte[] bytes = new byte[random.nextInt(1 << random.nextInt(18))];
        random.nextBytes(bytes);
        long value = random.nextLong();
        int capacity = random.nextInt(2 * writtenBytes + 1);
        return switch (random.nextInt(5)) {
            case 0 -> buffer -> buffer.writeBytes(bytes);
            case 1 ->
                buffer -> buffer.writeMedium((int) value).writeLongLE(value).writeMediumLE((int) value);
            case 2 -> buffer -> buffer.capacity(capacity);
            case 3 -> buffer -> buffer.skipBytes(buffer.readableBytes() / 3).discardReadBytes();
            default -> buffer -> buffer.writeBytes(Unpooled.wrappedBuffer(bytes, bytes));
        };
    }
}
