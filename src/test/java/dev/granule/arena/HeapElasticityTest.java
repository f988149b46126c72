package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.os.LinuxMemory;
import dev.granule.os.RawMemory;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// What a heap gives back, by the kernel's own account, and what it does when the kernel refuses.
@EnabledOnOs(OS.LINUX)
class HeapElasticityTest {
    private static final long MIB = 1 << 20;

    private final ElasticSpace.Builder builder = ElasticSpace.builder().capacity(128 * MIB);

    @ParameterizedTest
    @ValueSource(longs = {64, 3000, 20_000, 100_000, 5 * MIB})
    void freePagesGoBackWithNoCallAlsoFromSlabsInUse(long size) {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofMillis(20)).build();
                ElasticHeap heap = space.newHeap()) {
            List<MemorySegment> blocks = fill(heap, size, 12 * MIB);
            assertThat(residentBytes(space)).isGreaterThan(9 * MIB);
            // Every slab keeps a block or two.
            int stride = (int) Math.max(6, 16_384 / size);
            IntStream.range(0, blocks.size()).filter(i -> i % stride != 0).forEach(i -> heap.free(blocks.get(i)));
            long neededBytes = Kernel.PAGE_BYTES
                    * IntStream.range(0, blocks.size())
                            .filter(i -> i % stride == 0)
                            .mapToLong(i -> blocks.get(i).address())
                            .flatMap(address -> LongStream.rangeClosed(
                                    address / Kernel.PAGE_BYTES,
                                    (address + heap.usableSize(address) - 1) / Kernel.PAGE_BYTES))
                            .distinct()
                            .count();
            Eventually.holds(
                    "only the pages of live blocks stay", () -> space.stats().committedBytes() == neededBytes);
            assertThat(residentBytes(space)).isLessThanOrEqualTo(neededBytes);
            assertThat(blocks.getFirst().get(JAVA_BYTE, size - 1)).isOne();
            space.verify();
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {40 << 10, 256 << 10, MIB})
    void freeSlotsOfWholePagesGoBackFromBetweenLiveOnes(long size) {
        try (ElasticSpace space =
                        ElasticSpace.builder().purgeDelay(Duration.ofMillis(20)).build();
                ElasticHeap heap = space.newHeap()) {
            long[] addresses =
                    LongStream.range(0, 24).map(_ -> heap.allocateAddress(size)).toArray();
            LongStream.of(addresses).forEach(address -> RawMemory.fill(address, size, (byte) 1));
            IntStream.range(0, 24).filter(i -> i % 3 != 0).forEach(i -> heap.freeAddress(addresses[i]));

            Eventually.holds("only the live blocks stay", () -> space.stats().committedBytes() == 8 * size);
            for (int index = 0; index < addresses.length; index++) {
                assertThat(Kernel.residentBytes(addresses[index], size)).isEqualTo(index % 3 == 0 ? size : 0);
            }
            space.verify();
        }
    }

    @Test
    void theyGoBackWhileTheThreadStaysBusy() {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofMillis(100)).build();
                ElasticHeap heap = space.newHeap()) {
            for (long size = 1024; size < MIB; size *= 2) {
                fill(heap, size, MIB).forEach(heap::free);
            }
            Eventually.holds("the burst has gone", () -> {
                heap.free(heap.allocate(16));
                return residentBytes(space) <= 2 * Kernel.PAGE_BYTES;
            });
        }
    }

    @Test
    void retentionFollowsDemand() {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofDays(1)).build();
                ElasticHeap heap = space.newHeap()) {
            fill(heap, MIB, 40 * MIB).forEach(heap::free);
            assertThat(residentBytes(space)).isBetween(15 * MIB, 16 * MIB);
            fill(heap, MIB, 40 * MIB).forEach(heap::free);
            assertThat(residentBytes(space))
                    .isEqualTo(40 * MIB)
                    .isEqualTo(space.stats().retainedBytes());
        }
    }

    @Test
    void aRetainLimitCapsHeapsAndArenasTogether() {
        try (ElasticSpace space = builder.retainLimit(4 * MIB)
                        .purgeDelay(Duration.ofDays(1))
                        .build();
                ElasticHeap first = space.newHeap();
                ElasticHeap second = space.newHeap()) {
            for (ElasticHeap heap : List.of(first, second, first)) {
                fill(heap, 2 * MIB, 8 * MIB).forEach(heap::free);
                try (Arena arena = space.newSharedArena()) {
                    arena.allocate(8 * MIB).fill((byte) 1);
                }
                assertThat(residentBytes(space)).isBetween(3 * MIB, 4 * MIB);
                assertThat(space.stats().retainedBytes()).isBetween(3 * MIB, 4 * MIB);
            }
        }
    }

    @Test
    void aZeroedBlockOnFreshPagesTouchesNone() {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            heap.reallocate(heap.allocate(50 * MIB), 51 * MIB);
            assertThat(residentBytes(space)).isZero();
        }
    }

    @Test
    void aBlockCanHaveOneTebibyte() {
        try (ElasticSpace space = ElasticSpace.builder().hugePages(false).build();
                ElasticHeap heap = space.newHeap()) {
            MemorySegment block = heap.allocate(1L << 40);
            block.set(JAVA_BYTE, block.byteSize() - 1, (byte) 1);
            assertThat(heap.usedBytes()).isEqualTo(1L << 40);
        }
    }

    @Test
    void eachSystemCallMayFailInTurn() {
        FaultySystemCalls calls = new FaultySystemCalls();
        int passing = 0;
        for (; calls.failureCount() == passing; passing++) {
            calls.failAfter(passing);
            ElasticSpace space = ElasticSpace.builder()
                    .memory(new LinuxMemory(calls))
                    .retainLimit(MIB)
                    .purgeDelay(Duration.ofDays(1))
                    .build();
            try (ElasticHeap heap = space.newHeap()) {
                runWorkload(space, heap);
                runWorkload(space, heap);
            }
            calls.heal();
            space.close();
            assertThat(calls.mappedBytes()).as("after call %d failed", passing).isZero();
        }
        assertThat(passing).isGreaterThan(20);
    }

    /// One failure is never reported to an allocation, because its retry succeeds.
    private static void runWorkload(ElasticSpace space, ElasticHeap heap) {
        StampedHeap work = new StampedHeap(heap, 1, 18);
        IntStream.range(0, 40).forEach(_ -> work.step(20));
        MemorySegment large = heap.allocate(5 * MIB);
        assertThat(large.get(JAVA_LONG, 3 * MIB)).isZero();
        large.set(JAVA_LONG, 3 * MIB, 1);
        heap.free(large);
        work.freeAll();
        try {
            space.purge();
        } catch (IllegalStateException refused) {
            assertThat(refused).hasMessageContaining("could not return memory");
        }
        space.verify();
    }

    private static List<MemorySegment> fill(ElasticHeap heap, long size, long totalBytes) {
        return LongStream.range(0, totalBytes / size)
                .mapToObj(_ -> heap.allocate(size).fill((byte) 1))
                .toList();
    }

    private static long residentBytes(ElasticSpace space) {
        return Kernel.residentBytes(space.baseAddress().orElseThrow(), 128 * MIB);
    }
}
