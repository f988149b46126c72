package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.granule.sampling.Profiler;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// That nothing of a closed arena shows in the next one, which gets its allocator and its chunk.
@Tag("contract")
class RecyclingTest extends WithSpace {
    @ParameterizedTest
    @ValueSource(ints = {100, 3000, 30_000})
    void eachArenaFindsZerosAndCountsOnlyItsOwnBlocks(int maxBlockBytes) {
        Random random = new Random(maxBlockBytes);
        for (int round = 0; round < 100; round++) {
            try (ElasticArena next = space.newConfinedArena()) {
                long usedBytes = 0;
                for (int count = random.nextInt(5); count > 0; count--) {
                    MemorySegment block = next.allocate(1 + random.nextInt(maxBlockBytes));
                    assertZero(block);
                    usedBytes += (block.fill((byte) -1).byteSize() + 7) / 8 * 8;
                }
                assertThat(space.stats().usedBytes()).isEqualTo(usedBytes);
                space.verify();
            }
        }
    }

    @Test
    void aStaleWriteAboveTheTopDoesNotReachTheNextArena() {
        try (ElasticArena first = space.newConfinedArena()) {
            MemorySegment stale = first.allocate(2000);
            first.deallocate(stale);
            first.allocate(8);
            stale.fill((byte) -1);
        }
        try (ElasticArena next = space.newConfinedArena()) {
            IntStream.range(0, 100).forEach(_ -> assertZero(next.allocate(32)));
        }
    }

    @Test
    void aBlockOfTheLastArenaIsForeignToTheNext() {
        long address;
        try (ElasticArena first = space.newConfinedArena()) {
            address = first.allocateAddress(64, 8);
        }
        try (ElasticArena next = space.newConfinedArena()) {
            assertThatIllegalArgumentException().isThrownBy(() -> next.deallocateAddress(address, 64));
            assertThat(next.allocateAddress(64, 8)).isEqualTo(address);
        }
    }

    @Test
    void aReadyArenaFollowsTheSamplerAtOnceAndOnEveryPath() {
        for (int round = 0; round < 3; round++) {
            try (ElasticArena warm = space.newConfinedArena()) {
                warm.allocate(2000);
            }
        }
        try (Profiler profiler = Profiler.builder().interval(0).start();
                ElasticArena next = space.newConfinedArena()) {
            List<MemorySegment> blocks = new ArrayList<>();
            IntStream.range(0, 6).forEach(_ -> blocks.add(next.allocate(32)));
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(6 * 32);
            blocks.subList(0, 3).forEach(next::deallocate);
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(3 * 32);
            next.allocate(32);
            next.reallocate(blocks.get(4), 16);
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(3 * 32 + 16);
        }
    }
}
