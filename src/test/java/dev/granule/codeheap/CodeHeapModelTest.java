package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("contract")
class CodeHeapModelTest {
    private static final long CAPACITY_BYTES = 2 << 20;

    @ParameterizedTest
    @CsvSource({"1, 16, 2101248", "2, 64, 2101248", "3, 64, 1048576", "4, 1024, 1048576", "5, 16384, 2097152"})
    void agreesWithASortedMapAndEndsAsOneBlock(long seed, long segmentBytes, long limitBytes) {
        try (CodeHeap heap = CodeHeap.builder()
                .capacity(CAPACITY_BYTES)
                .segmentSize(segmentBytes)
                .commitLimit(limitBytes)
                .retainLimit(64 << 10)
                .build()) {
            StampedHeap workload = new StampedHeap(heap, seed);
            for (int round = 0; round < 40; round++) {
                workload.run(200);
                heap.verify();
                assertThat(heap.aggregate().usedBlocks().stream().map(b -> Map.entry(b.address(), b.sizeBytes())))
                        .containsExactlyElementsOf(
                                workload.expectedBlocks(segmentBytes).entrySet());
            }
            assertThat(workload.refusalCount).isPositive();
            assertThat(heap.stats().peakCommittedBytes()).isLessThanOrEqualTo(limitBytes);
            workload.freeAll();
            heap.verify();
            assertThat(heap.stats().largestFreeBytes()).isEqualTo(CAPACITY_BYTES);
        }
    }

    @Test
    void refusesOnlyWhatFitsNoFreeBlock() {
        try (CodeHeap heap = CodeHeap.builder().capacity(CAPACITY_BYTES).build()) {
            StampedHeap workload = new StampedHeap(heap, 6);
            for (int round = 0; round < 100; round++) {
                workload.run(60);
                long fittingBytes = heap.stats().largestFreeBytes() - 8;
                assertThatThrownBy(() -> heap.allocate(fittingBytes + 1)).isInstanceOf(MemoryLimitException.class);
                heap.free(heap.allocate(fittingBytes));
            }
        }
    }

    @Test
    void servesVirtualThreadsWhilePurgingAndAggregating() throws Exception {
        try (CodeHeap heap = CodeHeap.builder().capacity(1 << 28).retainLimit(0).build();
                ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            List<Callable<Long>> tasks = LongStream.range(0, 100)
                    .<Callable<Long>>mapToObj(seed -> () -> {
                        StampedHeap workload = new StampedHeap(heap, seed);
                        workload.run(200);
                        LockSupport.parkNanos(1); // Lets the others in while this one has blocks.
                        heap.aggregate();
                        workload.freeAll();
                        return workload.refusalCount;
                    })
                    .toList();
            for (Future<Long> refusals : threads.invokeAll(tasks)) {
                assertThat(refusals.get()).isZero();
            }
            heap.verify();
            assertThat(heap.stats().usedBytes()).isZero();
        }
    }
}
