package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.MemoryLimitException;
import dev.granule.os.RawMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// What a heap promises on every platform.
@Tag("contract")
class HeapContractTest {
    private static final long MIB = 1 << 20;

    private final ElasticSpace space =
            ElasticSpace.builder().name("test").commitLimit(24 * MIB).build();
    private final ElasticHeap heap = space.newHeap("cache");

    @AfterEach
    void verifyAndFinishEmpty() {
        space.verify();
        space.close();
        if (heap.scope().isAlive()) {
            heap.close();
        }
        assertThat(space.stats().reservedBytes()).isZero();
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 1, 100, 4097, 32_768, 32_769, 4 * MIB, 4 * MIB + 1})
    void aBlockIsZeroAlsoWhenItIsReused(long size) {
        for (int round = 0; round < 3; round++) {
            MemorySegment block = heap.allocate(size);
            assertThat(block.byteSize()).isEqualTo(size);
            assertThat(block.address() % 16).isZero();
            assertThat(heap.usableSize(block.address())).isBetween(size, size + Math.max(16, size / 8));
            assertThat(RawMemory.isZero(block.address(), size)).isTrue();
            heap.free(block);
            if (round == 1) {
                space.purge();
            }
            // Neither the next block nor the bookkeeping may depend on what a stale segment writes.
            block.fill((byte) -1);
        }
    }

    @Test
    void everyAlignmentIsKept() {
        for (long alignment = 1; alignment <= 16 * MIB; alignment *= 2) {
            long address = heap.allocateAddress(0, alignment);
            for (long size : new long[] {24, 5000, 70_000, 1}) {
                assertThat(address % Math.max(16, alignment)).isZero();
                address = heap.reallocateAddress(address, size, alignment);
            }
            assertThat(address % alignment).isZero();
            heap.freeAddress(address);
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {48, 20_000, 100_000, 9 * MIB})
    void aBadFreeThrowsAndChangesNothing(long size) {
        MemorySegment live = heap.allocate(size);
        MemorySegment freed = heap.allocate(size);
        heap.free(freed);
        try (ElasticHeap other = space.newHeap();
                Arena arena = Arena.ofConfined()) {
            long start = live.address();
            long foreign = other.allocateAddress(48);
            long inner = start + Math.min(4 * MIB, Long.highestOneBit(size));
            for (long bad :
                    new long[] {freed.address(), start + 1, start + 16, inner, foreign, 0, -16, Long.MIN_VALUE}) {
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> heap.freeAddress(bad))
                        .withMessageContaining("heap \"cache\" starts at 0x" + Long.toHexString(bad));
                assertThatIllegalArgumentException().isThrownBy(() -> heap.reallocateAddress(bad, 8));
                assertThatIllegalArgumentException().isThrownBy(() -> heap.usableSize(bad));
            }
            for (MemorySegment bad :
                    List.of(freed, live.asSlice(16), arena.allocate(8), MemorySegment.ofAddress(start))) {
                assertThatIllegalArgumentException().isThrownBy(() -> heap.free(bad));
            }
        }
        assertThat(heap.liveBlockCount()).isOne();
        heap.free(live);
    }

    @Test
    void badRequestsAreRefused() {
        assertThatIllegalArgumentException().isThrownBy(() -> heap.allocate(-1));
        assertThatIllegalArgumentException().isThrownBy(() -> heap.allocateAddress(8, 24));
        long address = heap.allocateAddress(100_000);
        assertThatIllegalArgumentException().isThrownBy(() -> heap.reallocateAddress(address, -1));
        assertThatExceptionOfType(MemoryLimitException.class)
                .isThrownBy(() -> heap.allocate(Long.MAX_VALUE))
                .withMessageContaining("1 TiB");
        assertThatExceptionOfType(MemoryLimitException.class)
                .isThrownBy(() -> heap.reallocateAddress(address, Long.MAX_VALUE));
        assertThat(heap.liveBlockCount()).isOne();
    }

    @ParameterizedTest
    @CsvSource({"100, 112", "100, 60", "40000, 900000", "900000, 5000", "5000000, 8000000", "9000000, 5000"})
    void reallocateStaysInPlace(long oldSize, long newSize) {
        MemorySegment old = heap.allocate(oldSize).fill((byte) 7);
        MemorySegment block = heap.reallocate(old, newSize);
        assertThat(block.address()).isEqualTo(old.address());
        assertThat(block.get(JAVA_BYTE, Math.min(oldSize, newSize) - 1)).isEqualTo((byte) 7);
        assertThat(RawMemory.isZero(block.address() + oldSize, newSize - oldSize))
                .isTrue();
    }

    @Test
    void aRawBlockMovesWithAllOfItsUsableSize() {
        long address = heap.allocateAddress(100);
        RawMemory.putLong(address + 104, 42);
        assertThat(RawMemory.getLong(heap.reallocateAddress(address, 50_000) + 104))
                .isEqualTo(42);
    }

    @Test
    void atTheLimitItThrowsAndWorksOn() {
        MemorySegment kept = heap.allocate(20 * MIB);
        kept.set(JAVA_LONG, 0, 42);
        assertThatExceptionOfType(MemoryLimitException.class)
                .isThrownBy(() -> heap.allocate(5 * MIB))
                .matches(e ->
                        e.requestedBytes() == 5 * MIB && e.committedBytes() == 20 * MIB && e.limitBytes() == 24 * MIB);
        assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> heap.reallocate(kept, 24 * MIB + 1));
        assertThat(kept.get(JAVA_LONG, 0)).isEqualTo(42);
        heap.free(heap.allocate(4 * MIB));
    }

    @Test
    void whatAnIdleThreadHasCachedIsGivenUpAtTheLimit() throws Exception {
        try (ExecutorService idle = Executors.newSingleThreadExecutor()) {
            idle.submit(() -> heap.free(heap.allocate(64))).get();
            heap.free(heap.allocate(24 * MIB));
            idle.submit(() -> heap.free(heap.allocate(64))).get();
        }
    }

    @Test
    void whatSmallBlocksHaveFreedServesALargeOneInAFixedRange() {
        try (ElasticSpace fixed = ElasticSpace.builder().capacity(12 * MIB).build();
                ElasticHeap own = fixed.newHeap()) {
            for (long size : new long[] {2048, 12 * MIB, 64 << 10, 8192}) {
                LongStream.range(0, 12 * MIB / size)
                        .map(_ -> own.allocateAddress(size))
                        .boxed()
                        .toList()
                        .forEach(own::freeAddress);
            }
            assertThat(fixed.stats().usedBytes()).isZero();
            fixed.verify();
        }
    }

    @Test
    void anyThreadFreesAnyBlock() throws InterruptedException {
        for (Thread.Builder threads : List.of(Thread.ofPlatform(), Thread.ofVirtual())) {
            List<MemorySegment> blocks = List.of(heap.allocate(10), heap.allocate(100_000));
            assertThat(heap.usedBytes()).isEqualTo(16 + 102_400);
            threads.start(() -> blocks.forEach(heap::free)).join();
            assertThat(heap.liveBlockCount()).isZero();
        }
    }

    @Test
    void closeKillsEverySegment() {
        MemorySegment block = heap.allocateFrom("text");
        assertThat(block.scope()).isEqualTo(heap.scope());
        heap.close();
        assertThat(space.stats().usedBytes()).isZero();
        assertThatIllegalStateException().isThrownBy(() -> block.getString(0));
        assertThatIllegalStateException().isThrownBy(() -> heap.free(block));
        assertThatIllegalStateException()
                .isThrownBy(() -> heap.allocateAddress(8))
                .withMessage("heap \"cache\" is closed");
        assertThatIllegalStateException().isThrownBy(heap::usedBytes);
        assertThatIllegalStateException().isThrownBy(heap::close);
    }

    @Test
    void aHeapOutlivesTheCloseOfItsSpace() {
        MemorySegment block = heap.allocateFrom("text");
        space.close();
        assertThatIllegalStateException().isThrownBy(space::newHeap);
        assertThat(heap.reallocate(block, 100_000).getString(0)).isEqualTo("text");
    }
}
