package dev.granule.codeheap;

import java.time.Duration;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Allocating, freeing, counting and closing are linearizable, on a real heap of four blocks.
@Param(name = "place", gen = IntGen.class, conf = "0:3")
public class CodeHeapLincheckTest {
    private static final long BLOCK_BYTES = 1 << 14;

    private final CodeHeap heap = CodeHeap.builder()
            .capacity(4 * BLOCK_BYTES)
            .purgeDelay(Duration.ofHours(1))
            .build();
    private final long baseAddress = heap.engine.geometry.baseAddress();
    private volatile boolean closed;

    @Test
    @Tag("long")
    void operationsAreLinearizable() {
        new StressOptions()
                .iterations(15)
                .invocationsPerIteration(150)
                .threads(2)
                .actorsBefore(2)
                .actorsPerThread(4)
                .actorsAfter(1)
                .check(getClass());
    }

    /// The place of the new block. Lincheck compares exceptions too, by their class.
    @Operation
    public long allocate() {
        return (heap.allocateAddress(BLOCK_BYTES - 8) - baseAddress) / BLOCK_BYTES;
    }

    @Operation
    public void free(@Param(name = "place") int place) {
        heap.freeAddress(baseAddress + place * BLOCK_BYTES);
    }

    @Operation
    public long largestFreeBytes() {
        return heap.stats().largestFreeBytes();
    }

    @Operation(runOnce = true)
    public void close() {
        closed = true;
        heap.close();
    }

    @Validate
    public void verifyAndClose() {
        try (heap) {
            if (!closed) {
                heap.verify();
            }
        }
    }
}
