package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.arena.SpaceReport.HeapSummary;
import dev.granule.arena.pages.RegionTable;
import dev.granule.arena.pages.Slab;
import dev.granule.sampling.Profiler;
import dev.granule.testkit.Damage;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// A heap as reports, the profiler and `verify()` see it.
class HeapReportTest {
    private final ElasticSpace space = ElasticSpace.builder()
            .name("with heap")
            .purgeDelay(Duration.ofDays(1))
            .build();
    private final ElasticHeap heap = space.newHeap("cache");

    @AfterEach
    void close() {
        heap.close();
        space.close();
    }

    @Test
    void theReportCountsBySizeClass() {
        heap.allocate(100);
        heap.allocate(110);
        heap.allocate(40_000);
        heap.free(heap.allocate(1 << 20));
        SpaceReport report = space.report();
        HeapSummary summary = report.heaps().getFirst();
        assertThat(summary.blockCount()).isEqualTo(3);
        assertThat(summary.usedBytes())
                .isEqualTo(2 * 112 + 40_960)
                .isEqualTo(space.stats().usedBytes());
        assertThat(summary.committedBytes()).isEqualTo(report.stats().committedBytes());
        assertThat(summary.name()).isEqualTo("cache");
        assertThat(report.stats().retainedBytes()).isEqualTo(1 << 20);
        assertThat(report.waste().deallocatedBytes()).isEqualTo(summary.committedBytes() - summary.usedBytes());
        assertThat(report.toString())
                .contains("Heap \"cache\": 3 blocks use 41,184 bytes")
                .containsPattern("free\\n +112 +2 +224 .*\\n +whole pages")
                .containsPattern("whole pages +1 +40,960");
    }

    @Test
    void aRecordingHasTheHeaps(@TempDir Path folder) throws IOException {
        heap.allocate(1000);
        try (Recording recording = new Recording()) {
            recording.enable("dev.granule.Space").with("period", "endChunk");
            recording.start();
            recording.stop();
            recording.dump(folder.resolve("a.jfr"));
        }
        assertThat(RecordingFile.readAllEvents(folder.resolve("a.jfr")))
                .filteredOn(event ->
                        event.hasField("heapUsed") && event.getString("name").equals("with heap"))
                .isNotEmpty()
                .allMatch(event -> event.getLong("heapUsed") == 1024 && event.getLong("heapBlocks") == 1);
    }

    @Test
    void theProfilerFollowsItsBlocks() throws InterruptedException {
        try (Profiler profiler = Profiler.builder().interval(0).start();
                ElasticHeap closing = space.newHeap()) {
            MemorySegment small = closing.allocate(100);
            long large = closing.allocateAddress(100_000);
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(100_100);
            closing.reallocate(small, 90);
            Thread.ofVirtual().start(() -> closing.freeAddress(large)).join();
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(90);
            space.verify();
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"pages.blockBytes", "pages.blockCount", "pages.idlePages.idleBytes", "pages.idlePages.inUseBytes"
            })
    void verifyCatchesAWrongCounter(String counter) {
        heap.allocate(100_000);
        Damage.add(heap, "allocator." + counter, 4096);
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining("recorded");
    }

    @Test
    void verifyCatchesALostSlot() {
        long address = heap.allocateAddress(100);
        var slab = ((RegionTable) Damage.get(heap, "allocator.regions")).slabAt(address);
        assertThat(slab.endLife(address)).isTrue();
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining("neither free nor live");
    }

    /// As when regions collide in the table, which the kernel's choice of addresses decides.
    @Test
    void aWrongGuessOfTheSlabChangesNothing() {
        long first = heap.allocateAddress(64);
        heap.allocate((4 << 20) - (32 << 10));
        long second = heap.allocateAddress(128);
        var table = (RegionTable) Damage.get(heap, "allocator.regions");
        Slab[] wrong = new Slab[1024];
        Arrays.fill(wrong, table.slabAt(first));
        Arrays.fill((Slab[][]) Damage.get(table, "slabsByPlace"), wrong);

        heap.freeAddress(second);
        assertThatIllegalArgumentException().isThrownBy(() -> heap.freeAddress(second));
        assertThat(heap.allocateAddress(128)).isEqualTo(second);
        assertThat(heap.usableSize(first)).isEqualTo(64);
        assertThat(heap.liveBlockCount()).isEqualTo(3);
        space.verify();
    }

    @Test
    void verifyCatchesABrokenFreeList() {
        heap.allocate(100_000);
        Arrays.fill((long[]) Damage.get(heap, "allocator.pages.runs.lengthBits"), 0);
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining("free runs");
    }
}
