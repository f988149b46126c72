package dev.granule.leaks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.arrow.GranuleArrow;
import dev.granule.sampling.Profiler;
import org.apache.arrow.memory.BufferAllocator;
import org.junit.jupiter.api.Test;

/// Outside the adapter's package, whose frames a profile leaves out.
class LeakedArrowBufTest {
    @Test
    void arrowReportsItAndTheProfilerNamesTheLine() {
        try (ElasticHeap heap = ElasticSpace.global().newHeap();
                Profiler profiler = Profiler.builder().interval(0).start()) {
            BufferAllocator root = GranuleArrow.newRootAllocator(heap);
            root.buffer(4096).close();
            int line = leak(root);
            assertThatIllegalStateException().isThrownBy(root::close).withMessageContaining("4096");
            assertThat(profiler.snapshot().sites())
                    .filteredOn(site -> site.liveBytes() > 0)
                    .map(site -> site.stack().getFirst())
                    .map(frame -> frame.getMethodName() + ":" + frame.getLineNumber())
                    .containsExactly("leak:" + line);
        }
    }

    /// Returns the line that allocates.
    private static int leak(BufferAllocator allocator) {
        allocator.buffer(4096);
        return new Throwable().getStackTrace()[0].getLineNumber() - 1;
    }
}
