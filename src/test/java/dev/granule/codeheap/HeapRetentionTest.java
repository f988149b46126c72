package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.Eventually;
import dev.granule.testkit.Kernel;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// What a heap keeps committed and for how long, as the kernel sees it.
@EnabledOnOs(OS.LINUX)
@Tag("long")
class HeapRetentionTest {
    private static final long MIB = 1 << 20;
    private static final long BURST_BYTES = 48 * MIB;
    private static final Duration NEVER = Duration.ofHours(1);

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aBurstIsBackWithinTwoSeconds(boolean executable) {
        try (CodeHeap heap = CodeHeap.builder().executable(executable).build()) {
            long base = use(heap, BURST_BYTES);
            assertThat(resident(base)).isLessThanOrEqualTo(16 * MIB);
            assertWithinTwoSeconds(() -> resident(base) == 0);
        }
    }

    @Test
    void steadyUseThatStopsIsBackWithinTwoSeconds() {
        try (CodeHeap heap = CodeHeap.builder().build()) {
            long base = useUntilRetained(heap);
            assertWithinTwoSeconds(() -> resident(base) == 0);
        }
    }

    @Test
    void steadyUseThatFallsIsDownWithinTwoSeconds() {
        try (CodeHeap heap = CodeHeap.builder().build()) {
            useUntilRetained(heap);
            assertWithinTwoSeconds(() -> resident(use(heap, 2 * MIB)) <= 3 * MIB);
        }
    }

    @Test
    void repeatedUseFaultsItsPagesInOnlyOnceMore() {
        try (CodeHeap heap = CodeHeap.builder().purgeDelay(NEVER).build()) {
            use(heap, BURST_BYTES);
            long returnedBytes = BURST_BYTES - heap.stats().retainedBytes();
            for (int round = 0; round < 4; round++) {
                assertThat(resident(use(heap, BURST_BYTES))).isEqualTo(BURST_BYTES);
            }
            assertThat(heap.stats().refaultedBytes()).isBetween(returnedBytes, returnedBytes + Kernel.PAGE_BYTES);
            assertThat(heap.stats().retainedBytes()).isBetween(BURST_BYTES, BURST_BYTES + Kernel.PAGE_BYTES);

            heap.purge();
            assertThat(resident(use(heap, BURST_BYTES)))
                    .as("demand is forgotten")
                    .isLessThanOrEqualTo(16 * MIB);
        }
    }

    @Test
    void aRetainLimitHoldsWhateverTheDemand() {
        try (CodeHeap heap =
                CodeHeap.builder().retainLimit(4 * MIB).purgeDelay(NEVER).build()) {
            for (int round = 0; round < 4; round++) {
                assertThat(resident(use(heap, 12 * MIB))).isBetween(MIB, 4 * MIB);
            }
        }
    }

    @Test
    void retainedMemoryThatFitsNoRequestGoesBackBeforeItRaisesThePeak() {
        try (CodeHeap heap = CodeHeap.builder().purgeDelay(NEVER).build()) {
            long base = useUntilRetained(heap);
            MemorySegment hole = heap.allocate(BURST_BYTES);
            heap.allocate(8);
            heap.free(hole);
            heap.allocate(BURST_BYTES + MIB).fill((byte) 1);
            assertThat(Kernel.residentBytes(base, 3 * BURST_BYTES)).isLessThanOrEqualTo(BURST_BYTES * 5 / 4);
            heap.verify();
        }
    }

    @Test
    void theReportShowsWhatIsRetainedAndRefaulted() throws IOException {
        try (CodeHeap heap = CodeHeap.builder().purgeDelay(NEVER).build()) {
            useUntilRetained(heap);
            StringBuilder report = new StringBuilder();
            heap.aggregate().print(AnalyticsFunction.AGGREGATE, report);
            assertThat(report)
                    .containsPattern("retained +" + heap.stats().retainedBytes() + " bytes")
                    .containsPattern("refaulted +" + heap.stats().refaultedBytes() + " bytes");
        }
    }

    /// Allocates, writes and frees one block, and returns its address.
    private static long use(CodeHeap heap, long sizeBytes) {
        MemorySegment block = heap.allocate(sizeBytes).fill((byte) 1);
        heap.free(block);
        return block.address();
    }

    private static long useUntilRetained(CodeHeap heap) {
        Eventually.holds("all of the burst is retained", () -> resident(use(heap, BURST_BYTES)) == BURST_BYTES);
        return use(heap, BURST_BYTES);
    }

    private static long resident(long base) {
        return Kernel.residentBytes(base, BURST_BYTES);
    }

    private static void assertWithinTwoSeconds(BooleanSupplier returned) {
        Eventually.holdsWithin(Duration.ofSeconds(2), "the pages are back", returned);
    }
}
