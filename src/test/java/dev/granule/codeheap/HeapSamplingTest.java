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

class HeapSamplingTest {
    private final CodeHeap heap = CodeHeap.builder().build();
    private final List<TrackedBlock> tracked = new ArrayList<>();

    @AfterEach
    void close() {
        heap.close();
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
