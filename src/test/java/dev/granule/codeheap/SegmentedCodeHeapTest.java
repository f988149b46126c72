package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import java.io.IOException;
import java.io.Writer;
import java.lang.foreign.MemorySegment;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("contract")
class SegmentedCodeHeapTest {
    private static final long PART_BYTES = 1 << 16;

    private final SegmentedCodeHeap heaps = SegmentedCodeHeap.builder()
            .name("jit")
            .profiledCapacity(PART_BYTES)
            .nonMethodCapacity(PART_BYTES)
            .nonProfiledCapacity(PART_BYTES)
            .build();

    @AfterEach
    void verifyAndClose() {
        try (heaps) {
            heaps.verify();
        }
    }

    @ParameterizedTest
    @CsvSource({
        "TIER1_METHOD, profiled non-profiled",
        "TIER2_METHOD, non-profiled profiled",
        "STUB, non-method non-profiled profiled",
        "DATA, non-method non-profiled profiled"
    })
    void fallsBackAlongItsChainAndThenReportsTheFirstHeap(BlockKind kind, String chain) {
        BlockInfo info = BlockInfo.of(kind, "block");
        List<String> names = List.of(chain.split(" ", -1));
        for (String name : names) {
            long address = heaps.allocate(PART_BYTES - 8, info).address();
            assertThat(heaps.heapOfAddress(address)).hasToString("CodeHeap[jit/" + name + "]");
        }
        assertThatThrownBy(() -> heaps.allocate(1, info))
                .isInstanceOf(MemoryLimitException.class)
                .hasMessageContaining("\"jit/" + names.getFirst() + "\" is full");
    }

    @Test
    void findsAndFreesABlockInWhicheverHeap() {
        BlockInfo info = BlockInfo.of(BlockKind.TIER2_METHOD, "hot");
        MemorySegment block = heaps.allocate(100, info);
        assertThat(heaps.findByAddress(block.address() + 99)).hasValue(new HeapBlock(block.address(), 128, info));
        heaps.free(block);
        assertThat(heaps.nonProfiledHeap().stats().usedBytes()).isZero();
        assertThatIllegalArgumentException().isThrownBy(() -> heaps.freeAddress(8));
    }

    @Test
    void theAnalyticsShowTheHeapsInAddressOrder() throws IOException {
        CodeHeapAnalytics analytics = CodeHeapAnalytics.of(heaps);
        analytics.run(AnalyticsFunction.AGGREGATE, Writer.nullWriter());
        assertThat(analytics.snapshots())
                .isSortedAccordingTo(Comparator.comparingLong(CodeHeapSnapshot::baseAddress))
                .extracting(CodeHeapSnapshot::name)
                .containsExactly("jit/profiled", "jit/non-method", "jit/non-profiled");
    }

    @Test
    void eachHeapIsOfferedAndRelabelsItsOwnRawBlocks() {
        try (SegmentedCodeHeap segmented = SegmentedCodeHeap.builder().build()) {
            BlockInfo method = BlockInfo.of(BlockKind.TIER1_METHOD, "m");
            long address = segmented.allocateAddress(100, 16, method);
            segmented.profiledHeap().labelAddress(address, method.withState(BlockState.INACTIVE));

            assertThat(segmented.findByAddress(address).orElseThrow().info().state())
                    .isEqualTo(BlockState.INACTIVE);
            assertThatThrownBy(() -> segmented.nonMethodHeap().labelAddress(address, method))
                    .hasMessageContaining("outside the heap");
        }
    }
}
