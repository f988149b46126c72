package dev.granule.codeheap;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.Damage;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// What a user of `allocate` and `free` relies on, on every back end.
@Tag("contract")
class CodeHeapTest {
    private final CodeHeap heap =
            CodeHeap.builder().name("test").capacity(1 << 20).build();

    @AfterEach
    void verifyAndClose() {
        try (heap) {
            heap.verify();
        }
    }

    @ParameterizedTest
    @CsvSource({"0, 64", "56, 64", "57, 128", "120, 128", "4096, 4160"})
    void aBlockTakesItsSizeAndAHeaderInWholeSegments(long sizeBytes, long takenBytes) {
        assertThat(heap.allocate(sizeBytes).byteSize()).isEqualTo(sizeBytes);
        assertThat(heap.stats().usedBytes()).isEqualTo(takenBytes);
    }

    @Test
    void neighboursMergeAtOnceAndComeBackZeroed() {
        List<MemorySegment> blocks = Stream.generate(() -> heap.allocate(120).fill((byte) 7))
                .limit(4)
                .toList();
        heap.free(blocks.get(0));
        heap.free(blocks.get(2));
        assertThat(heap.stats().freeBlockCount()).isEqualTo(2);
        heap.free(blocks.get(1));
        assertThat(heap.stats().freeBlockCount()).isEqualTo(1);

        MemorySegment merged = heap.allocate(3 * 128 - 8);
        assertThat(merged.address()).isEqualTo(blocks.get(0).address());
        assertThat(merged.toArray(JAVA_BYTE)).containsOnly(0);
    }

    @Test
    void takesTheSmallestHoleThatFits() {
        List<MemorySegment> holes = new ArrayList<>();
        for (long sizeBytes : new long[] {1000, 300, 100, 500}) {
            holes.add(heap.allocate(sizeBytes));
            heap.allocate(1);
        }
        holes.forEach(heap::free);
        assertThat(heap.allocate(200).address()).isEqualTo(holes.get(1).address());
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 64, 128, 4096, 1 << 18})
    void alignsABlock(long alignmentBytes) {
        heap.allocate(1);
        assertThat(heap.allocate(10, alignmentBytes).address() % alignmentBytes).isZero();
        assertThat(heap.stats().usedBytes()).isEqualTo(128);
    }

    @Test
    void reallocatesInPlaceWhereThereIsRoomAndKeepsContentsAndLabel() {
        BlockInfo label = BlockInfo.of(BlockKind.STUB, "stub");
        MemorySegment block = heap.allocate(3, label).fill((byte) 5);
        MemorySegment neighbour = heap.allocate(1000).fill((byte) 9);
        heap.allocate(1);
        heap.free(neighbour);

        MemorySegment grown = heap.reallocate(block, 1000);
        assertThat(grown.address()).isEqualTo(block.address());
        assertThat(grown.asSlice(3).toArray(JAVA_BYTE)).containsOnly(0);
        MemorySegment moved = heap.reallocate(grown, 5000);
        assertThat(moved.address()).isNotEqualTo(block.address());
        assertThat(heap.reallocate(moved, 4).toArray(JAVA_BYTE)).containsExactly(5, 5, 5, 0);
        assertThat(heap.findByAddress(moved.address())).hasValue(new HeapBlock(moved.address(), 64, label));
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 63, 64, 65, 255, 4097})
    void findsTheBlockOfEveryInnerAddress(long segmentCount) {
        heap.allocate(1);
        long address = heap.allocateAddress(64 * segmentCount - 8);
        heap.allocate(1);
        for (long inner = address; inner < address + 64 * segmentCount - 8; inner += 55) {
            assertThat(heap.findByAddress(inner)).map(HeapBlock::address).hasValue(address);
        }
        heap.freeAddress(address);
        assertThat(heap.findByAddress(address)).isEmpty();
        assertThat(heap.findByAddress(0)).isEmpty();
    }

    @Test
    void saysWhyAnAddressIsNotABlock() {
        MemorySegment freed = heap.allocate(200);
        MemorySegment live = heap.allocate(200);
        heap.free(freed);
        assertRefused(() -> heap.free(freed), "already freed");
        assertRefused(() -> heap.reallocate(freed, 10), "already freed");
        assertRefused(() -> heap.freeAddress(live.address() + 64), "points into the block");
        assertRefused(() -> heap.freeAddress(live.address() + 1), "points into the block");
        assertRefused(() -> heap.free(live.asSlice(0, 8)), "a slice");
        assertRefused(() -> heap.free(MemorySegment.ofArray(new byte[8])), "not a block");
        for (long foreign : new long[] {0, -1, Long.MIN_VALUE, Long.MAX_VALUE, freed.address() - 4096}) {
            assertRefused(() -> heap.freeAddress(foreign), "outside the heap");
        }
        assertThat(heap.stats().usedBlockCount()).isEqualTo(1);
    }

    @Test
    void refusesBadRequestsAndSettings() {
        assertRefused(() -> heap.allocate(-1), "negative");
        assertRefused(() -> heap.allocateAddress(8, 3), "power of two");
        assertRefused(() -> heap.allocate(8, Long.MIN_VALUE), "power of two");
        assertRefused(() -> CodeHeap.builder().segmentSize(8), "from 16");
        assertRefused(() -> CodeHeap.builder().segmentSize(48), "power of two");
        assertRefused(() -> CodeHeap.builder().capacity(0), "capacity");
        assertRefused(() -> CodeHeap.builder().capacity(1L << 40).build(), "larger segment size");
        assertRefused(() -> CodeHeap.builder().commitLimit(1).build(), "commit limit");
        assertThatThrownBy(() -> heap.allocate(Long.MAX_VALUE)).isInstanceOf(MemoryLimitException.class);
        assertThatThrownBy(() -> heap.allocate(8, 1L << 62)).isInstanceOf(MemoryLimitException.class);
    }

    @Test
    void aFullHeapReportsTheRequestTheFreeBytesAndTheLargestFreeBlock() {
        List<MemorySegment> quarters =
                Stream.generate(() -> heap.allocate((1 << 18) - 8)).limit(4).toList();
        heap.free(quarters.get(0));
        heap.free(quarters.get(2));
        assertThatThrownBy(() -> heap.allocate(300_000))
                .isInstanceOf(MemoryLimitException.class)
                .hasMessageContainingAll(
                        "is full", "requested 300000", "524288 of 1048576 bytes are free", "block has 262144");
        assertThat(heap.allocate(200_000).byteSize()).isEqualTo(200_000);
    }

    @Test
    void aWriteThroughAFreedSegmentDoesNotMisleadTheHeap() {
        MemorySegment stale = heap.allocate(10_000);
        heap.free(stale);
        List<MemorySegment> blocks =
                Stream.generate(() -> heap.allocate(100)).limit(60).toList();
        IntStream.range(0, 30).forEach(i -> heap.free(blocks.get(2 * i)));
        SplittableRandom random = new SplittableRandom(1);
        stale.elements(JAVA_LONG).forEach(word -> word.set(JAVA_LONG, 0, random.nextLong() >> random.nextInt(40)));
        assertThatIllegalStateException().isThrownBy(heap::verify).withMessageContaining("wrong header");

        IntStream.range(0, 30).forEach(i -> heap.free(blocks.get(2 * i + 1)));
        assertThat(heap.stats().largestFreeBytes()).isEqualTo(1 << 20);
    }

    @Test
    void segmentsDieWithTheHeap() {
        CodeHeap closed = CodeHeap.builder().capacity(1 << 16).build();
        MemorySegment block = closed.allocate(8);
        closed.close();
        closed.close();
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
        assertThatIllegalStateException().isThrownBy(() -> closed.allocateAddress(8));
        assertThatIllegalStateException().isThrownBy(() -> closed.free(block)).withMessageContaining("closed");
        assertRefused(() -> heap.free(block), "not a block");
    }

    @Test
    void verifyCatchesEachKindOfDamage() {
        heap.allocate(100);
        for (String counter : List.of("usedSegments", "usedBlockCount", "granules.pinned.committedBytes")) {
            Damage.add(heap, "engine.space." + counter, 1);
            assertThatIllegalStateException().as(counter).isThrownBy(heap::verify);
            Damage.add(heap, "engine.space." + counter, -1);
        }
        for (String bitmap : List.of("map.words", "bins.occupiedBins")) {
            long[] words = (long[]) Damage.get(heap, "engine.space." + bitmap);
            words[2] ^= 1 << 9;
            assertThatIllegalStateException().as(bitmap).isThrownBy(heap::verify);
            words[2] ^= 1 << 9;
        }
    }

    private static void assertRefused(Runnable call, String reason) {
        assertThatIllegalArgumentException().isThrownBy(call::run).withMessageContaining(reason);
    }
}
