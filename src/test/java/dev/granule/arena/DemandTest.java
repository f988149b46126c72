package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.MemoryLimitException;
import dev.granule.os.RawMemory;
import dev.granule.testkit.Eventually;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// That a space keeps what is about to be used again, and gives back the rest in time, as the kernel sees it.
@EnabledOnOs(OS.LINUX)
class DemandTest extends WithKernel {
    private static final Duration PROMISE = Duration.ofSeconds(2);
    private static final Duration NEVER = Duration.ofDays(1);
    private static final long WORKING_SET = 32 * MIB;

    /// Does `work` over and over, until no more than so much is resident.
    private void assertFallsInTime(long residentBytes, Runnable work) {
        Eventually.holdsWithin(PROMISE, "the pages are back", () -> {
            work.run();
            return residentBytes() <= residentBytes;
        });
    }

    private void useSteadily(ElasticSpace space, long blockBytes) {
        for (int round = 0; round < 4; round++) {
            request(space, blockBytes, WORKING_SET);
        }
        assertThat(residentBytes()).isGreaterThanOrEqualTo(WORKING_SET);
    }

    /// With a purge delay, it depends on the machine's speed how many rounds count as steady use.
    private void useUntilRetained(ElasticSpace space, long blockBytes) {
        Eventually.holds("all of it is retained", () -> {
            request(space, blockBytes, WORKING_SET);
            return residentBytes() >= WORKING_SET;
        });
    }

    @Test
    void aBurstIsMostlyBackAtCloseAndWhollyWithinTwoSeconds() {
        try (ElasticSpace space = builder.build()) {
            request(space, 9000, WORKING_SET);
            assertThat(residentBytes()).isLessThanOrEqualTo(16 * MIB);
            assertFallsInTime(0, () -> {});
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {9000, WORKING_SET})
    @Tag("long")
    void steadyUseThatStopsIsBackWithinTwoSeconds(long blockBytes) {
        try (ElasticSpace space = builder.build()) {
            useUntilRetained(space, blockBytes);
            assertFallsInTime(0, () -> {});
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {9000, (2 << 20) + 8})
    @Tag("long")
    void steadyUseThatFallsIsFollowedWithinTwoSecondsWhileItGoesOn(long blockBytes) {
        try (ElasticSpace space = builder.build()) {
            useUntilRetained(space, blockBytes);
            assertFallsInTime(5 * MIB / 2, () -> request(space, blockBytes, 2 * MIB));
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {72, 9000, 1_100_000, (2 << 20) + 8, (4 << 20) + 8, WORKING_SET})
    void steadyUseStopsFaultingAndKeepsLittleMoreThanItNeeds(long blockBytes) {
        try (ElasticSpace space = builder.purgeDelay(NEVER).build()) {
            useSteadily(space, blockBytes);
            SpaceStats before = space.stats();
            request(space, blockBytes, WORKING_SET);

            assertThat(space.stats().refaultedBytes())
                    .isEqualTo(before.refaultedBytes())
                    .isGreaterThanOrEqualTo(WORKING_SET - 16 * MIB);
            assertThat(before.retainedBytes()).isEqualTo(before.committedBytes());
            assertThat(before.peakCommittedBytes()).isLessThan(WORKING_SET * 5 / 4);
            assertThat(space.report().toString()).contains("Retained for reuse", "Faulted in again");
        }
    }

    @Test
    void aRetainLimitThatWasSetStaysAHardCap() {
        try (ElasticSpace space = builder.retainLimit(4 * MIB).purgeDelay(NEVER).build()) {
            for (long blockBytes : new long[] {12 * MIB, 12 * MIB, 100_000, 12 * MIB}) {
                request(space, 500_000, 500_000);
                request(space, blockBytes, 12 * MIB);
                assertThat(residentBytes()).isBetween(2 * MIB, 4 * MIB);
            }
        }
    }

    @Test
    void afterAPurgeABurstIsAFirstBurstAgain() {
        try (ElasticSpace space = builder.purgeDelay(NEVER).build()) {
            useSteadily(space, WORKING_SET);
            space.purge();
            request(space, WORKING_SET, WORKING_SET);
            assertThat(residentBytes()).isBetween(15 * MIB, 16 * MIB);
        }
    }

    /// The spans that are kept alive leave no run of root chunks that is long enough for the second block.
    @Test
    void retainedMemoryThatFitsNoRequestMakesWayForIt() {
        try (ElasticSpace space =
                        builder.retainLimit(64 * MIB).purgeDelay(NEVER).build();
                ElasticArena stays = space.newConfinedArena()) {
            try (ElasticArena goes = space.newConfinedArena()) {
                for (int pair = 0; pair < 16; pair++) {
                    goes.allocate(4 * MIB);
                    stays.allocateAddress(8, 4 * MIB);
                }
            }
            assertThat(space.stats().retainedBytes()).isGreaterThan(56 * MIB);
            stays.allocate(64 * MIB);
            assertThat(space.stats().committedBytes()).isLessThan((64 + 32 + 8) * MIB);
        }
    }

    @Test
    void reusedMemoryIsZeroAtEverySize() {
        try (ElasticSpace space = builder.purgeDelay(NEVER).build()) {
            for (long power = 8; power <= 16 * MIB; power *= 2) {
                for (long sizeBytes : List.of(power - 1, power + 1, power + 1, power * 3 / 2, power / 2)) {
                    try (ElasticArena arena = power % 3 == 1 ? space.newConfinedArena() : space.newSharedArena()) {
                        for (int block = 0; block < (power < MIB ? 5 : 1); block++) {
                            MemorySegment segment = arena.allocate(sizeBytes);
                            WithSpace.assertZero(segment);
                            segment.fill((byte) -1);
                            RawMemory.fill(arena.allocateAddress(40, 8), 40, (byte) -1);
                        }
                    }
                }
            }
        }
    }

    @Test
    void aRequestWaitsForMemoryThatAnotherThreadIsReturning() {
        Semaphore finish = new Semaphore(0);
        try (ElasticSpace space =
                builder.commitLimit(8 * MIB).retainLimit(0).hugePages(false).build()) {
            ElasticArena first = space.newSharedArena();
            ElasticArena second = space.newSharedArena();
            first.allocate(8 * MIB);
            calls.beforeEachMadvise(finish::acquireUninterruptibly);
            Thread.ofPlatform().start(first::close);
            Eventually.holds("it is being returned", finish::hasQueuedThreads);

            CompletableFuture<Long> granted = new CompletableFuture<>();
            Thread asker = Thread.ofPlatform().start(() -> {
                try {
                    granted.complete(second.allocate(8 * MIB).byteSize());
                } catch (MemoryLimitException refused) {
                    granted.completeExceptionally(refused);
                }
            });
            Eventually.holds("it waits or has failed", () -> asker.getState() != Thread.State.RUNNABLE);
            finish.release(Integer.MAX_VALUE);
            assertThat(granted.join()).isEqualTo(8 * MIB);
            second.close();
        }
    }
}
