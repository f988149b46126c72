package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.granule.sampling.Sampler;
import dev.granule.sampling.TrackedBlock;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HeapSamplingTest {
    private final CodeHeap heap = CodeHeap.builder().build();
    private final List<TrackedBlock> tracked = new ArrayList<>();

    @AfterEach
    void close() {
        heap.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"free", "shrink", "verify"})
    void theLockIsFreeWhileAThreadWaitsForTheSamples(String operation) throws InterruptedException {
        MemorySegment block = allocateTracked();
        Thread thread = new Thread(() -> {
            switch (operation) {
                case "free" -> heap.free(block);
                case "shrink" -> heap.reallocate(block, 10);
                default -> heap.verify();
            }
        });
        synchronized (heap.core.sampling.live) {
            thread.start();
            while (thread.getState() != Thread.State.BLOCKED) {
                Thread.sleep(1);
            }
            assertThat(heap.findByAddress(block.address())).isPresent();
        }
        thread.join();
        assertThat(tracked.getFirst().isLive()).isEqualTo(operation.equals("verify"));
    }

    @Test
    void aRefusedFreeDoesNotEndTheSample() {
        MemorySegment block = allocateTracked();
        assertThatIllegalArgumentException().isThrownBy(() -> heap.free(block.asSlice(0, 1)));
        assertThat(tracked.getFirst().isLive()).isTrue();
        heap.free(block);
        assertThat(tracked.getFirst().isLive()).isFalse();
    }

    private MemorySegment allocateTracked() {
        try (Sampler sampler = Sampler.acquire(sample -> tracked.add(sample.track()))) {
            sampler.interval(0);
            sampler.enable(Thread.currentThread());
            return heap.allocate(1000);
        }
    }
}
