package dev.granule.arena;

import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Allocation, frees from any thread, purges, the exact count and `close()` behave as if they came one at a time.
@Param(name = "shift", gen = IntGen.class, conf = "13:17")
public class HeapLincheckTest {
    private static final ElasticSpace SPACE =
            ElasticSpace.builder().name("heap lincheck").build();

    private final ElasticHeap heap = SPACE.newHeap();

    /// Of a size that no operation asks for, so its address is never handed out again.
    private final long small = heap.allocateAddress(8);

    /// A slab never starts in its hole, and no other block fits there, so the same holds for this one.
    private final long paged = heap.allocateAddress(8, 8192);

    public HeapLincheckTest() {
        heap.allocate(1 << 20);
    }

    @Test
    @Tag("long")
    void operationsAreLinearizable() {
        new StressOptions()
                .iterations(12)
                .invocationsPerIteration(60)
                .threads(2)
                .actorsBefore(0)
                .actorsPerThread(4)
                .actorsAfter(1)
                .sequentialSpecification(Model.class)
                .check(getClass());
    }

    @Operation
    public void allocate(@Param(name = "shift") int shift) {
        heap.allocateAddress(1L << shift);
    }

    /// Only one thread calls it, as racing frees of one small block are not caught.
    @Operation(nonParallelGroup = "small")
    public void freeSmall() {
        heap.freeAddress(small);
    }

    @Operation
    public void freePaged() {
        heap.freeAddress(paged);
    }

    @Operation
    public long liveBytes() {
        return heap.usedBytes();
    }

    @Operation
    public void purge() {
        SPACE.purge();
    }

    @Operation
    public void close() {
        heap.close();
    }

    @Validate
    public void finish() {
        SPACE.verify();
        if (heap.scope().isAlive()) {
            heap.close();
        }
    }

    public static class Model {
        private long otherBytes = 1 << 20;
        private long smallBytes = 16;
        private long pagedBytes = 4096;
        private boolean closed;

        public void allocate(int shift) {
            require(true);
            otherBytes += 1L << shift;
        }

        public void freeSmall() {
            require(smallBytes > 0);
            smallBytes = 0;
        }

        public void freePaged() {
            require(pagedBytes > 0);
            pagedBytes = 0;
        }

        public long liveBytes() {
            require(true);
            return otherBytes + smallBytes + pagedBytes;
        }

        public void purge() {}

        public void close() {
            require(true);
            closed = true;
        }

        private void require(boolean isLive) {
            if (closed) {
                throw new IllegalStateException();
            }
            if (!isLive) {
                throw new IllegalArgumentException();
            }
        }
    }
}
