package dev.granule.tools.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.ChildJvm;
import dev.granule.tools.trace.events.TraceStats;
import dev.granule.tools.trace.jfr.NettyRecording;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// Records Netty's own allocators with the options that the manual gives.
class NettyRecordingTest {
    private static final int BUFFERS = 500;

    @TempDir
    static Path folder;

    private static Path recording;

    @BeforeAll
    static void recordNetty() {
        recording = record("app.jfr", "-Dio.netty.noUnsafe=true");
    }

    private static Path record(String name, String nettyOption) {
        Path file = folder.resolve(name);
        String option = "-XX:StartFlightRecording:filename=" + file + ",maxsize=0," + NettyRecording.SETTINGS;
        ChildJvm.run(List.of(option, nettyOption, "-XX:TieredStopAtLevel=1"), NettyRecordingTest.class)
                .successfulOut();
        return file;
    }

    public static void main(String[] arguments) throws InterruptedException {
        for (ByteBufAllocator allocator : List.of(new AdaptiveByteBufAllocator(), new PooledByteBufAllocator(true))) {
            List<ByteBuf> buffers = new ArrayList<>();
            for (int i = 0; i < BUFFERS; i++) {
                buffers.add(allocator.directBuffer(1000));
            }
            buffers.getFirst().capacity(100_000);
            allocator.heapBuffer(77).release();
            Thread.ofPlatform().start(() -> buffers.forEach(ByteBuf::release)).join();
            allocator.directBuffer(33);
        }
    }

    @Test
    void buffersAreFollowedAcrossThreadsAndMoves() throws IOException {
        TraceStats stats = Traces.read(recording);

        assertThat(Traces.totals(stats))
                .containsExactly(2L * (BUFFERS + 2), 2L * (BUFFERS * 1000 + 100_033), BUFFERS * 1000L + 99_033, 66L);
        assertThat(stats.threads()).isEqualTo(3);
        assertThat(stats.command()).isEqualTo("java " + NettyRecordingTest.class.getName());
        assertThat(stats.warnings()).containsExactly("skipped 4 events of buffers on the Java heap");
    }

    @Test
    void thePooledAllocatorsWrongAddressesUnderUnsafeGiveTheSameTotals() throws IOException {
        TraceStats stats = Traces.read(record("unsafe.jfr", "-Dio.netty.noUnsafe=false"));

        assertThat(Traces.totals(stats)).isEqualTo(Traces.totals(Traces.read(recording)));
        assertThat(stats.doubts()).singleElement().asString().contains("matched by size class");
    }

    @Test
    void aCompressedRecordingReadsTheSame() throws IOException {
        Path file = folder.resolve("app.jfr.gz");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
            Files.copy(recording, out);
        }

        assertThat(Traces.totals(Traces.read(file))).isEqualTo(Traces.totals(Traces.read(recording)));
    }

    @Test
    void aRecordingThatIsCutOffSaysSo() throws IOException {
        Path file = Files.write(folder.resolve("cut.jfr"), Arrays.copyOf(Files.readAllBytes(recording), 5000));

        assertThatThrownBy(() -> Traces.read(file)).hasMessageContaining("damaged or cut off");
    }

    @Test
    void aRecordingWithoutTheEventsNamesTheSettings() throws IOException {
        Path file = folder.resolve("other.jfr");
        try (RecordingFile all = new RecordingFile(recording)) {
            all.write(file, event -> !event.getEventType().getName().startsWith("io.netty."));
        }

        assertThatThrownBy(() -> Traces.read(file)).hasMessageContaining("+io.netty.AllocateBuffer#enabled=true");
    }
}
