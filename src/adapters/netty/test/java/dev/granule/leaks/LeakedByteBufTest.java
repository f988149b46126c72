package dev.granule.leaks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.netty.GranuleByteBufAllocator;
import dev.granule.sampling.Profiler;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;

/// Outside the adapter's package, whose frames a profile leaves out.
class LeakedByteBufTest {
    @Test
    void theProfilerNamesTheLine() {
        try (ElasticHeap heap = ElasticSpace.global().newHeap();
                Profiler profiler = Profiler.builder().interval(0).start()) {
            ByteBufAllocator allocator = new GranuleByteBufAllocator(heap);
            allocator.buffer(4096).release();
            int line = leak(allocator);
            assertThat(profiler.snapshot().sites())
                    .filteredOn(site -> site.liveBytes() > 0)
                    .map(site -> site.stack().getFirst())
                    .map(frame -> frame.getMethodName() + ":" + frame.getLineNumber())
                    .containsExactly("leak:" + line);
        }
    }

    @Test
    void nettysDetectorReportsIt() {
        var outcome = ChildJvm.run(List.of("-Dio.netty.leakDetection.level=paranoid"), Leaker.class);
        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        assertThat(outcome.err()).contains("LEAK: ByteBuf.release()", "LeakedByteBufTest.leak(");
    }

    /// Returns the line that allocates.
    private static int leak(ByteBufAllocator allocator) {
        allocator.buffer(4096);
        return new Throwable().getStackTrace()[0].getLineNumber() - 1;
    }

    static final class Leaker {
        /// Netty logs here when it finds no other logging library.
        private static final Logger DETECTOR = Logger.getLogger(ResourceLeakDetector.class.getName());

        private Leaker() {}

        public static void main(String[] args) {
            AtomicBoolean reported = new AtomicBoolean();
            DETECTOR.setFilter(_ -> {
                reported.set(true);
                return true;
            });
            ByteBufAllocator allocator =
                    new GranuleByteBufAllocator(ElasticSpace.global().newHeap());
            var _ = leak(allocator);
            // The detector looks for leaks only when it is given another buffer.
            Eventually.holdsAfterCollection(
                    "the leak is reported", () -> allocator.buffer().release() && reported.get());
        }
    }
}
