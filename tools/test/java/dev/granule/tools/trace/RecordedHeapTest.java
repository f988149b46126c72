package dev.granule.tools.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.tools.trace.events.TraceStats;
import dev.granule.trace.RecordingHeap;
import dev.granule.trace.TraceRecorder;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// What `TraceRecorder` writes of a heap reads back as what the program did.
class RecordedHeapTest {
    @TempDir
    Path folder;

    @Test
    void eachCallThatSucceedsIsOneRow() throws IOException {
        Path file = folder.resolve("trace.csv");
        try (TraceRecorder recorder = TraceRecorder.create(file)) {
            ElasticHeap heap = ElasticSpace.global().newHeap();
            RecordingHeap recording = recorder.wrap(heap);
            MemorySegment block = recording.reallocate(recording.allocateFrom("four"), 50_000, 64);
            assertThat(block.getString(0)).isEqualTo("four");
            assertThatThrownBy(() -> recording.reallocate(block, -1)).isInstanceOf(IllegalArgumentException.class);
            assertThatThrownBy(() -> recording.free(MemorySegment.ofAddress(block.address())))
                    .isInstanceOf(IllegalArgumentException.class);
            recording.free(block);
            recording.freeAddress(recording.reallocateAddress(recording.allocateAddress(10), 20));
            recording.free(heap.allocate(7));
            var _ = recording.reallocateAddress(recording.allocateAddress(30, 4096), 40, 4096);
            recording.close();
            assertThat(heap.scope().isAlive()).isFalse();
        }

        assertThat(Files.readString(file).replace("," + Thread.currentThread().threadId() + "\n", "\n"))
                .isEqualTo("""
                        operation,id,size,arena,alignment,thread
                        allocate,1,5,,1
                        reallocate,1,50000,,
                        free,1,,,
                        allocate,2,10,,8
                        reallocate,2,20,,
                        free,2,,,
                        allocate,3,30,,4096
                        reallocate,3,40,,
                        free,3,,,
                        """);
    }

    @Test
    void threadsThatResizeAndFreeEachOthersBlocksGiveAWholeTrace() throws IOException {
        Path file = folder.resolve("trace.csv");
        AtomicReferenceArray<MemorySegment> slots = new AtomicReferenceArray<>(16);
        AtomicLong allocatedBytes = new AtomicLong();
        try (ElasticHeap heap = ElasticSpace.global().newHeap();
                TraceRecorder recorder = TraceRecorder.create(file);
                ExecutorService threads =
                        Executors.newThreadPerTaskExecutor(Thread.ofPlatform().factory())) {
            RecordingHeap recording = recorder.wrap(heap);
            for (int seed = 0; seed < 4; seed++) {
                Random random = new Random(seed);
                threads.execute(() -> IntStream.range(0, 3000)
                        .forEach(_ -> allocatedBytes.addAndGet(replaceOne(recording, slots, random))));
            }
        }
        TraceStats stats = Traces.read(file);

        long liveBytes = IntStream.range(0, 16)
                .mapToLong(slot -> slots.get(slot).byteSize())
                .sum();
        assertThat(List.of(stats.allocations(), stats.allocatedBytes(), stats.endLiveBytes(), stats.threads()))
                .containsExactly(12_000L, allocatedBytes.get(), liveBytes, 4L);
        assertThat(stats.warnings()).isEmpty();
    }

    /// Returns the size of the new block.
    private static long replaceOne(RecordingHeap heap, AtomicReferenceArray<MemorySegment> slots, Random random) {
        int slot = random.nextInt(slots.length());
        long sizeBytes = random.nextInt(200);
        MemorySegment old = random.nextBoolean() ? slots.getAndSet(slot, null) : null;
        MemorySegment displaced =
                slots.getAndSet(slot, old == null ? heap.allocate(sizeBytes) : heap.reallocate(old, sizeBytes));
        if (displaced != null) {
            heap.free(displaced);
        }
        return sizeBytes;
    }
}
