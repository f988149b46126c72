package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.MemoryLimitException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// Seeded random work on a heap, against a list of stamped blocks.
class HeapModelTest {
    @ParameterizedTest
    @CsvSource({"1, 4096, 24", "2, 4096, 12", "3, 65536, 23", "4, 4194304, 20"})
    void blocksKeepTheirStamps(long seed, long granuleBytes, int maxSizeBits) {
        run(ElasticSpace.builder().granuleSize(granuleBytes), seed, maxSizeBits);
    }

    @ParameterizedTest
    @CsvSource({"5, 4096", "6, 16384"})
    void withThePurgerAlwaysAtWork(long seed, long granuleBytes) {
        run(
                ElasticSpace.builder()
                        .granuleSize(granuleBytes)
                        .purgeDelay(Duration.ZERO)
                        .retainLimit(0),
                seed,
                20);
    }

    @Test
    void withThePurgerAtWorkOnLargeSlots() {
        run(ElasticSpace.builder().purgeDelay(Duration.ZERO), 7, 20);
    }

    @Test
    void whileLargeSlotsComeAndGoWithTheRoomUnderTheLimit() {
        run(ElasticSpace.builder().commitLimit(48 << 20), 10, 20);
    }

    @Test
    void atTheLimit() {
        assertThat(run(ElasticSpace.builder().commitLimit(2 << 20), 8, 21).refusalCount())
                .isPositive();
    }

    @Test
    void inAFixedRange() {
        assertThat(run(ElasticSpace.builder().capacity(12 << 20), 9, 24).refusalCount())
                .isPositive();
    }

    private static SpaceStats run(ElasticSpace.Builder builder, long seed, int maxSizeBits) {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            StampedHeap work = new StampedHeap(heap, seed, maxSizeBits);
            for (int round = 0; round < 12; round++) {
                for (int step = 0; step < 1000; step++) {
                    try {
                        work.step(round % 4 == 3 ? 20 : 600);
                    } catch (MemoryLimitException refused) {
                        // The checks below show that it changed nothing.
                    }
                }
                if (round % 3 == 0) {
                    space.purge();
                }
                space.verify();
                work.checkCounts();
            }
            work.freeAll();
            work.checkCounts();
            space.purge();
            space.verify();
            assertThat(space.stats().committedBytes()).isZero();
            return space.stats();
        }
    }
}
