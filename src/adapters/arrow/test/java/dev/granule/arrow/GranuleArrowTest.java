package dev.granule.arrow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.testkit.IntegrationExample;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GranuleArrowTest {
    private static final long LIMIT_BYTES = 64 << 20;

    private final ElasticSpace space =
            ElasticSpace.builder().name("query").commitLimit(LIMIT_BYTES).build();
    private final ElasticHeap heap = space.newHeap();
    private final RootAllocator root = GranuleArrow.newRootAllocator(heap);

    @AfterEach
    void endsWithNoLiveBlock() {
        try (space;
                heap) {
            root.close();
            space.verify();
            assertThat(heap.liveBlockCount()).isZero();
        }
    }

    @Test
    void buffersAreAlignedBlocksOfTheHeap() {
        List<ArrowBuf> buffers = new ArrayList<>();
        for (long sizeBytes = 1; sizeBytes < 20 << 20; sizeBytes = 3 * sizeBytes + 1) {
            buffers.add(root.buffer(sizeBytes));
            buffers.add(root.buffer(sizeBytes / 4 + 1));
        }
        assertThat(buffers).allMatch(buffer -> buffer.memoryAddress() % 64 == 0);
        assertThat(heap.liveBlockCount()).isEqualTo(buffers.size());
        assertThat(root.getAllocatedMemory())
                .isEqualTo(buffers.stream().mapToLong(ArrowBuf::capacity).sum());
        CompletableFuture.runAsync(() -> buffers.forEach(ArrowBuf::close)).join();
    }

    @Test
    void arrowsLimitsHold() {
        try (BufferAllocator limited = GranuleArrow.newRootAllocator(heap, 8192);
                BufferAllocator child = limited.newChildAllocator("child", 0, 4096);
                var _ = child.buffer(4096)) {
            assertThatThrownBy(() -> child.buffer(1)).isInstanceOf(OutOfMemoryException.class);
            assertThatThrownBy(() -> limited.buffer(8192)).isInstanceOf(OutOfMemoryException.class);
            assertThat(heap.liveBlockCount()).isOne();
        }
    }

    /// The tests run in Arrow's debug mode, where closing also finds a ledger that a refusal has left behind.
    @Test
    void aRefusalIsArrowsExceptionAndLeavesNoTrace() {
        for (long sizeBytes : List.of(LIMIT_BYTES + 1, 1L << 50, Long.MAX_VALUE)) {
            assertThatThrownBy(() -> root.buffer(sizeBytes))
                    .isInstanceOf(OutOfMemoryException.class)
                    .hasMessageContaining("\"query\"")
                    .hasCauseInstanceOf(MemoryLimitException.class);
        }
        assertThat(root.getAllocatedMemory()).isZero();
        root.buffer(1 << 20).close();
    }

    @Test
    void aClosedAllocatorCostsNoBlock() {
        AllocationManager.Factory factory = GranuleArrow.newFactory(heap);
        root.close();
        assertThatIllegalStateException().isThrownBy(() -> factory.create(root, 64));
        assertThat(heap.liveBlockCount()).isZero();
    }

    @Test
    void aTransferredBufferOutlivesItsAllocator() {
        try (BufferAllocator target = root.newChildAllocator("target", 0, Long.MAX_VALUE)) {
            ArrowBuf moved;
            try (BufferAllocator source = root.newChildAllocator("source", 0, Long.MAX_VALUE);
                    ArrowBuf buffer = source.buffer(1024)) {
                buffer.setLong(0, 42);
                moved = buffer.getReferenceManager()
                        .transferOwnership(buffer, target)
                        .getTransferredBuffer();
            }
            assertThat(target.getAllocatedMemory()).isEqualTo(1024);
            assertThat(heap.liveBlockCount()).isOne();
            assertThat(moved.getLong(0)).isEqualTo(42);
            moved.close();
        }
    }

    @Test
    void batchesSurviveAnIpcRoundTrip() throws IOException {
        List<Integer> rowCounts = List.of(20_000, 0, 7);
        try (var reader = new ArrowStreamReader(new ByteArrayInputStream(writeBatches(rowCounts)), root)) {
            VectorSchemaRoot batch = reader.getVectorSchemaRoot();
            for (int rowCount : rowCounts) {
                assertThat(reader.loadNextBatch()).isTrue();
                assertThat(batch.getRowCount()).isEqualTo(rowCount);
                for (int row = 0; row < rowCount; row++) {
                    assertThat(batch.getVector("id").getObject(row)).isEqualTo(31L * row);
                    assertThat(batch.getVector("name").getObject(row)).hasToString("row " + row);
                }
            }
            assertThat(heap.liveBlockCount()).isPositive();
            assertThat(reader.loadNextBatch()).isFalse();
        }
    }

    @Test
    void arrowFindsTheJarByItself() {
        try (BufferAllocator unchanged = new RootAllocator();
                var _ = unchanged.buffer(1 << 20)) {
            assertThat(ElasticSpace.reportAll())
                    .filteredOn(report -> report.name().equals("arrow"))
                    .map(report -> report.stats().usedBytes())
                    .containsExactly(1L << 20);
        }
    }

    @Test
    void theExampleInTheDocsRuns(@TempDir Path folder) throws IOException {
        String printed = IntegrationExample.run(
                "Arrow", folder, "--add-opens=java.base/java.nio=ALL-UNNAMED", "--sun-misc-unsafe-memory-access=allow");
        assertThat(printed).isEqualToIgnoringNewLines("[42]");
    }

    private byte[] writeBatches(List<Integer> rowCounts) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        BigIntVector ids = new BigIntVector("id", root);
        VarCharVector names = new VarCharVector("name", root);
        try (VectorSchemaRoot batch = VectorSchemaRoot.of(ids, names);
                ArrowStreamWriter writer = new ArrowStreamWriter(batch, null, bytes)) {
            for (int rowCount : rowCounts) {
                batch.allocateNew();
                for (int row = 0; row < rowCount; row++) {
                    ids.setSafe(row, 31L * row);
                    names.setSafe(row, ("row " + row).getBytes(UTF_8));
                }
                batch.setRowCount(rowCount);
                writer.writeBatch();
            }
        }
        return bytes.toByteArray();
    }
}
