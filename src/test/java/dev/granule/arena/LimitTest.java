package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.granule.MemoryLimitException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class LimitTest {
    private static final long MIB = 1 << 20;

    private final ElasticSpace.Builder builder =
            ElasticSpace.builder().name("small").commitLimit(MIB).purgeDelay(Duration.ofDays(1));

    private static List<MemorySegment> fillUp(ElasticArena arena, long blockBytes) {
        List<MemorySegment> blocks = new ArrayList<>();
        assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> {
            while (true) {
                blocks.add(arena.allocate(blockBytes).fill((byte) 5));
            }
        });
        return blocks;
    }

    @ParameterizedTest
    @EnumSource
    void allOfTheLimitIsUsableAndTheSpaceWorksOn(GrowthPolicy policy) {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena("a", policy)) {
            List<MemorySegment> blocks = fillUp(arena, 64);
            assertThat(blocks).hasSize((int) MIB / 64).allMatch(block -> block.get(JAVA_BYTE, 63) == 5);

            MemoryLimitException failure = catchThrowableOfType(MemoryLimitException.class, () -> arena.allocate(100));
            assertThat(List.of(failure.requestedBytes(), failure.committedBytes(), failure.limitBytes()))
                    .containsExactly(100L, MIB, MIB);
            assertThat(failure)
                    .hasMessage("space \"small\": the commit limit is reached"
                            + " (requested 100 bytes, committed 1048576, limit 1048576)");

            arena.deallocate(blocks.get(1));
            arena.deallocate(blocks.get(2));
            assertThat(arena.allocate(100).address()).isEqualTo(blocks.get(1).address());
            space.verify();
        }
    }

    @Test
    void retainedMemoryIsGivenUpBeforeTheLimitIsReported() {
        try (ElasticSpace space = builder.build()) {
            List<ElasticArena> arenas = IntStream.range(0, 8)
                    .mapToObj(_ -> space.newConfinedArena())
                    .toList();
            arenas.forEach(arena -> IntStream.range(0, 100).forEach(_ -> arena.allocate(1000)));
            arenas.forEach(ElasticArena::close);
            assertThat(space.stats().committedBytes()).isGreaterThan(MIB / 2);
            try (ElasticArena arena = space.newConfinedArena("whole", GrowthPolicy.LARGE)) {
                assertThat(arena.allocate(MIB).byteSize()).isEqualTo(MIB);
            }
        }
    }

    @Test
    void oneBlockCanTakeTheWholeLimitInAnArenaThatInheritedAChunk() {
        try (ElasticSpace space = builder.build()) {
            for (long sizeBytes : new long[] {8, MIB}) {
                try (ElasticArena arena = space.newConfinedArena()) {
                    assertThat(arena.allocate(sizeBytes).byteSize()).isEqualTo(sizeBytes);
                }
            }
        }
    }

    @Test
    void aFailedReallocationKeepsTheOldBlock() {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment block = arena.allocate(1000).fill((byte) 5);
            assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> arena.reallocate(block, 2 * MIB));
            assertThatExceptionOfType(MemoryLimitException.class)
                    .isThrownBy(() -> arena.reallocate(block, Long.MAX_VALUE));
            assertThat(arena.reallocate(block, 2000).get(JAVA_BYTE, 999)).isEqualTo((byte) 5);
        }
    }

    @Test
    void spacesUnderOneLimitTakeEachOthersRetainedMemory() {
        try (ElasticSpace first = builder.build();
                ElasticSpace second =
                        ElasticSpace.builder().commitLimitOf(first).build();
                ElasticArena waiting = second.newConfinedArena()) {
            try (ElasticArena hog = first.newConfinedArena()) {
                fillUp(hog, 1024);
                assertThat(fillUp(waiting, 1024)).isEmpty();
            }
            assertThat(fillUp(waiting, 1024)).hasSize(1024);
        }
    }

    @Test
    void aFixedRangeHoldsAllBlocksAndThenRefuses() {
        try (ElasticSpace space = ElasticSpace.builder().capacity(8 * MIB).build();
                ElasticArena arena = space.newConfinedArena()) {
            long base = space.baseAddress().orElseThrow();
            assertThat(fillUp(arena, 1024))
                    .hasSize(8 * 1024)
                    .allMatch(block -> block.address() >= base && block.address() < base + 8 * MIB);
        }
        assertThat(ElasticSpace.global().baseAddress()).isEmpty();
    }

    @Test
    void unreachableAutomaticArenasAreCollectedBeforeTheLimitIsReported() {
        try (ElasticSpace space = builder.build()) {
            for (int i = 0; i < 8; i++) {
                assertThat(space.newAutoArena().allocate(MIB / 4).byteSize()).isEqualTo(MIB / 4);
            }
        }
    }

    @Test
    @Tag("long")
    void aHundredThousandVirtualThreadsEachHoldAnArena() throws InterruptedException, ExecutionException {
        int count = 100_000;
        CountDownLatch allOpen = new CountDownLatch(count);
        try (ElasticSpace space = ElasticSpace.builder().build();
                ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            List<Future<Integer>> readBack = IntStream.range(0, count)
                    .mapToObj(id -> threads.submit(() -> {
                        try (ElasticArena arena = space.newConfinedArena()) {
                            MemorySegment block = arena.allocateFrom(JAVA_INT, id);
                            allOpen.countDown();
                            allOpen.await();
                            return block.get(JAVA_INT, 0);
                        }
                    }))
                    .toList();
            for (int id = 0; id < count; id++) {
                assertThat(readBack.get(id).get()).isEqualTo(id);
            }
            assertThat(space.stats().peakCommittedBytes()).isBetween(count * 448L, count * 512L);
            space.purge();
            assertThat(space.stats().reservedBytes()).isZero();
        }
    }

    @Test
    void badSettingsNameTheSettingAndTheValue() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> builder.commitLimit(0))
                .withMessage("commit limit must be at least 1 bytes: 0");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> builder.granuleSize(5000))
                .withMessageContaining("power");
        assertThatIllegalArgumentException().isThrownBy(() -> builder.granuleSize(8 * MIB));
        assertThatIllegalArgumentException().isThrownBy(() -> builder.capacity(Long.MAX_VALUE));
        assertThatIllegalArgumentException().isThrownBy(() -> builder.retainLimit(-1));
        assertThatIllegalArgumentException().isThrownBy(() -> builder.purgeDelay(Duration.ofSeconds(-1)));
    }
}
