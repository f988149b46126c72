package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.MemoryLimitException;
import dev.granule.commit.CommitMask;
import dev.granule.os.LinuxMemory;
import dev.granule.testkit.Damage;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Random workloads on several arenas of one space, checked against [StampedArena]'s model.
class ArenaModelTest {
    private static final int ARENAS = 4;

    /// Keeps the purger from changing the figures between two readings.
    private static ElasticSpace.Builder quietSpace() {
        return ElasticSpace.builder().purgeDelay(Duration.ofDays(1));
    }

    @Property(tries = 12, seed = "1")
    void usedBytesAreExactlyTheLiveBlocks(@ForAll long seed) {
        ElasticSpace space = quietSpace().build();
        run(space, new Random(seed), 18, 3, arenas -> {
            SpaceReport report = space.report();
            assertThat(report.stats().usedBytes())
                    .isEqualTo(
                            arenas.stream().mapToLong(StampedArena::liveBytes).sum());
            assertThat(report.stats().usedBytes() + report.waste().totalBytes())
                    .isEqualTo(report.stats().committedBytes());
        });
    }

    @Property(tries = 12, seed = "2")
    void blocksStayIntactWithAnyAlignmentGranuleAndRetention(@ForAll long seed) {
        Random random = new Random(seed);
        ElasticSpace space = quietSpace()
                .granuleSize(4096L << random.nextInt(6))
                .retainLimit(random.nextInt(3) * (1L << 20))
                .build();
        run(space, random, 23, 23, _ -> {});
    }

    @Property(tries = 12, seed = "3")
    void blocksStayIntactAtALimit(@ForAll long seed) {
        ElasticSpace space =
                quietSpace().commitLimit(96 << 10).capacity(4 << 20).build();
        assertThat(run(space, new Random(seed), 17, 12, _ -> {})).isPositive();
        assertThat(space.stats().peakCommittedBytes()).isLessThanOrEqualTo(96 << 10);
    }

    @ParameterizedTest
    @ValueSource(longs = {4 << 10, 16 << 10, 64 << 10})
    @EnabledOnOs(OS.LINUX)
    void everyResidentPageLiesInACommittedGranule(long pageBytes) {
        FaultySystemCalls calls = new FaultySystemCalls(Math.max(pageBytes, Kernel.PAGE_BYTES));
        ElasticSpace space =
                quietSpace().memory(new LinuxMemory(calls)).retainLimit(1 << 20).build();
        run(space, new Random(pageBytes), 23, 12, _ -> {
            for (Object reservation : (List<?>) Damage.get(space, "space.manager.reservations.reservations")) {
                long start = (long) Damage.get(reservation, "address");
                long end = start + (long) Damage.get(reservation, "sizeBytes");
                assertNothingResidentOutside((CommitMask) Damage.get(reservation, "mask"), start, end);
            }
        });
        assertThat(calls.mappedBytes()).isZero();
    }

    @Test
    void threadsShareASpaceWhileItIsPurgedAndInspected() {
        ElasticSpace space = ElasticSpace.builder()
                .purgeDelay(Duration.ofMillis(1))
                .retainLimit(1 << 20)
                .build();
        List<CompletableFuture<Void>> workers = IntStream.range(0, 4)
                .mapToObj(seed -> CompletableFuture.runAsync(
                        () -> churnArenas(space, new Random(seed)), work -> new Thread(work).start()))
                .toList();
        while (!workers.stream().allMatch(CompletableFuture::isDone)) {
            space.verify();
            SpaceReport report = space.report();
            assertThat(report.stats().usedBytes() + report.waste().totalBytes())
                    .isEqualTo(report.stats().committedBytes());
        }
        workers.forEach(CompletableFuture::join);
        assertEmptyAfterClose(space);
    }

    private static void churnArenas(ElasticSpace space, Random random) {
        for (int round = 0; round < 300; round++) {
            StampedArena arena = open(space, random, 19, 6);
            IntStream.range(0, random.nextInt(100)).forEach(_ -> arena.step());
            arena.checkAndClose();
        }
    }

    private static void assertNothingResidentOutside(CommitMask mask, long start, long end) {
        for (long from = mask.nextUncommitted(start, end); from < end; ) {
            long to = mask.nextCommitted(from, end);
            assertThat(Kernel.residentBytes(from, to - from)).isZero();
            from = mask.nextUncommitted(to, end);
        }
    }

    /// Returns how many operations were refused.
    private static int run(
            ElasticSpace space, Random random, int sizeShift, int alignmentShift, Consumer<List<StampedArena>> check) {
        List<StampedArena> arenas = new ArrayList<>();
        IntStream.range(0, ARENAS).forEach(_ -> arenas.add(open(space, random, sizeShift, alignmentShift)));
        int refusals = 0;
        for (int step = 1; step <= 3000; step++) {
            int index = random.nextInt(ARENAS);
            if (random.nextInt(200) == 0) {
                arenas.get(index).checkAndClose();
                arenas.set(index, open(space, random, sizeShift, alignmentShift));
            }
            try {
                arenas.get(index).step();
            } catch (MemoryLimitException refused) {
                refusals++;
            }
            if (random.nextInt(150) == 0) {
                space.purge();
            }
            if (step % 100 == 0) {
                space.verify();
                check.accept(arenas);
            }
        }
        arenas.forEach(StampedArena::checkAndClose);
        assertEmptyAfterClose(space);
        return refusals;
    }

    private static StampedArena open(ElasticSpace space, Random random, int sizeShift, int alignmentShift) {
        GrowthPolicy policy = List.of(GrowthPolicy.values()).get(random.nextInt(3));
        ElasticArena arena =
                random.nextInt(4) == 0 ? space.newSharedArena("s", policy) : space.newConfinedArena("c", policy);
        return new StampedArena(arena, random, sizeShift, alignmentShift);
    }

    private static void assertEmptyAfterClose(ElasticSpace space) {
        space.verifyNoOpenArenas();
        space.close();
        space.verify();
        assertThat(space.stats().committedBytes()).isZero();
        assertThat(space.stats().reservedBytes()).isZero();
    }
}
