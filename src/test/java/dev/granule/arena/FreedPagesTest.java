package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.Eventually;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// That the free pages of an open arena go back, as the kernel sees it.
@EnabledOnOs(OS.LINUX)
class FreedPagesTest extends WithKernel {
    private static final Duration SOON = Duration.ofMillis(20);
    private static final Duration NEVER = Duration.ofDays(1);

    private static List<MemorySegment> fill(ElasticArena arena, long blockBytes, long alignment, long totalBytes) {
        return new ArrayList<>(
                Stream.generate(() -> arena.allocate(blockBytes, alignment).fill((byte) 7))
                        .limit(totalBytes / blockBytes)
                        .toList());
    }

    /// The sizes of 100 and 9,000 bytes leave padding between the blocks.
    @ParameterizedTest
    @CsvSource({"false, 256, 8", "false, 100, 1", "false, 200, 64", "true, 100, 1", "true, 9000, 1", "false, 524288, 1"
    })
    void anEmptiedArenaGivesBackItsPagesWhileItsThreadIsIdle(boolean shared, long blockBytes, long alignment) {
        try (ElasticSpace space = builder.purgeDelay(SOON).build();
                ElasticArena arena = shared ? space.newSharedArena() : space.newConfinedArena()) {
            List<MemorySegment> blocks = fill(arena, blockBytes, alignment, 10 * MIB);
            Collections.shuffle(blocks, new Random(1));
            blocks.forEach(arena::deallocate);

            Eventually.holds("they are back", () -> space.stats().committedBytes() <= 16 * KIB);
            assertThat(residentBytes()).isLessThanOrEqualTo(16 * KIB);
            assertThat(space.stats().usedBytes()).isZero();
            space.verify();
            assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocate(blocks.getFirst()));
        }
    }

    @Test
    void livePagesStayAndTheOthersAreReusedInPlace() {
        try (ElasticSpace space = builder.purgeDelay(NEVER).capacity(8 * MIB).build();
                ElasticArena arena = space.newConfinedArena()) {
            List<MemorySegment> kept = new ArrayList<>();
            for (int round = 0; round < 3; round++) {
                List<MemorySegment> blocks = fill(arena, 1024, 8, 6 * MIB);
                for (int index = 0; index < blocks.size(); index++) {
                    if (index % 256 == 0) {
                        kept.add(blocks.get(index));
                    } else {
                        arena.deallocate(blocks.get(index));
                    }
                }
                space.purge();
                space.verify();
                assertThat(residentBytes()).isLessThanOrEqualTo((kept.size() + 2) * 4L * KIB);
            }
            assertThat(kept).allMatch(block -> block.mismatch(kept.getFirst()) < 0);
            assertThat(kept.getFirst().asByteBuffer().get(1023)).isEqualTo((byte) 7);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theyStopCountingAgainstTheLimit(boolean forAnotherArena) {
        try (ElasticSpace space = builder.commitLimit(8 * MIB).purgeDelay(NEVER).build();
                ElasticArena arena = space.newConfinedArena();
                ElasticArena another = space.newSharedArena()) {
            fill(arena, 256, 8, 7 * MIB).forEach(arena::deallocate);
            assertThat(
                            forAnotherArena
                                    ? CompletableFuture.supplyAsync(() -> another.allocate(7 * MIB))
                                            .join()
                                            .byteSize()
                                    : arena.allocate(3 * MIB).byteSize()
                                            + arena.allocate(4 * MIB).byteSize())
                    .isEqualTo(7 * MIB);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStaleWriteToAPurgedPageReachesNoLaterBlock(boolean reusedByTheSameArena) {
        try (ElasticSpace space = builder.purgeDelay(NEVER).build()) {
            try (ElasticArena arena = space.newConfinedArena()) {
                List<MemorySegment> stale = fill(arena, 10_000, 8, MIB);
                stale.forEach(arena::deallocate);
                space.purge();
                stale.forEach(block -> block.fill((byte) -1));
                IntStream.range(0, reusedByTheSameArena ? 100 : 0)
                        .forEach(_ -> WithSpace.assertZero(arena.allocate(10_000)));
            }
            assertThat(residentBytes()).isLessThanOrEqualTo(space.stats().committedBytes());
            try (ElasticArena next = space.newConfinedArena()) {
                IntStream.range(0, 200).forEach(_ -> WithSpace.assertZero(next.allocate(10_000)));
            }
        }
    }

    @Test
    void aBlockThatCouldNotBeCommittedAgainIsNotLost() {
        try (ElasticSpace space = builder.commitLimit(MIB).purgeDelay(NEVER).build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment freed = arena.allocate(600 * KIB);
            arena.allocate(8);
            arena.deallocate(freed);
            try (ElasticArena hog = space.newConfinedArena()) {
                hog.allocate(900 * KIB);
                assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> arena.allocate(600 * KIB));
                space.verify();
            }
            assertThat(arena.allocate(600 * KIB).address()).isEqualTo(freed.address());
        }
    }

    @Test
    void pagesThatAreFreedAfterATrimGoBackToo() {
        try (ElasticSpace space = builder.purgeDelay(SOON).build();
                ElasticArena arena = space.newConfinedArena()) {
            List<MemorySegment> blocks = fill(arena, 256, 8, MIB);
            // One block of each page is left to the second half, so that those frees all take the fast path.
            IntStream.range(0, blocks.size())
                    .filter(index -> index % 16 != 0)
                    .forEach(index -> arena.deallocate(blocks.get(index)));
            space.purge();
            assertThat(residentBytes()).isGreaterThanOrEqualTo(MIB);
            IntStream.range(0, blocks.size() / 16).forEach(index -> arena.deallocate(blocks.get(16 * index)));
            Eventually.holds("they are back", () -> residentBytes() <= 16 * KIB);
        }
    }

    @Test
    void anArenaThatStaysOpenDoesNotKeepTheChunkThatItInherited() {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofMillis(200)).build()) {
            request(space, 500_000, 500_000);
            try (ElasticArena heir = space.newConfinedArena()) {
                heir.allocate(8);
                Eventually.holds("it is back", () -> residentBytes() <= 20 * KIB);
            }
        }
    }

    @Test
    void aLargeBlockThatIsFreedAgainAndAgainStaysUntilThatStops() {
        try (ElasticSpace space = builder.purgeDelay(NEVER).build();
                ElasticArena arena = space.newConfinedArena()) {
            for (int round = 0; round < 4; round++) {
                MemorySegment block = arena.allocate(6 * MIB);
                WithSpace.assertZero(block);
                arena.deallocate(block.fill((byte) 1));
                assertThat(residentBytes()).isEqualTo(round == 0 ? 0 : 6 * MIB);
            }
            space.purge();
            assertThat(residentBytes()).isZero();
        }
    }

    /// The owner takes no lock, so this is the test of the handshake that keeps it and the purger apart.
    @Test
    void blocksStayIntactWhileAnotherThreadPurgesWithoutPause() {
        try (ElasticSpace space = builder.build()) {
            CompletableFuture<Void> owner = CompletableFuture.runAsync(() -> {
                Random random = new Random(1);
                for (int round = 0; round < 150; round++) {
                    ElasticArena arena = round % 5 == 0 ? space.newSharedArena() : space.newConfinedArena();
                    StampedArena stamped = new StampedArena(arena, random, 16, 7);
                    IntStream.range(0, random.nextInt(1 << random.nextInt(13))).forEach(_ -> stamped.step());
                    space.verify();
                    stamped.checkAndClose();
                }
            });
            while (!owner.isDone()) {
                space.purge();
            }
            owner.join();
            space.purge();
            assertThat(calls.mappedBytes()).isZero();
        }
    }
}
