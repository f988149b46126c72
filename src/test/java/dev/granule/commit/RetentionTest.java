package dev.granule.commit;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

/// The policy, driving an allocator that is nothing but two counters, on a clock that the test moves.
class RetentionTest {
    private static final Duration DELAY = Duration.ofSeconds(1);
    private static final long CHECK_MILLIS = 250;

    private Retention retention = Retention.followingDemand(16, DELAY);
    private long nowMillis;
    private long inUse;
    private long retained;
    private long faulted;

    private long nanos() {
        // The origin of System.nanoTime() is arbitrary, and its values may wrap.
        return Long.MAX_VALUE - 3_000_000_000L + nowMillis * 1_000_000;
    }

    private void take(long size) {
        long fresh = Math.max(0, size - retained);
        retained -= size - fresh;
        inUse += size;
        retention.reused(retained);
        if (fresh > 0) {
            faulted += fresh;
            assertThat(retention.committed(fresh, inUse, retained, nanos())).isZero();
        }
    }

    private void free(long size) {
        inUse -= size;
        retained += size;
        long excess = retained - retention.limitBytes();
        if (excess > 0) {
            retained -= excess;
            retention.returnedExcess(excess, nanos());
        }
    }

    private long check() {
        long expired = retention.expiredBytes(inUse, retained, nanos());
        retained -= expired;
        retention.returned(expired);
        return expired;
    }

    /// A request of this size every 50 ms.
    private void serve(long size, long millis) {
        for (long end = nowMillis + millis; nowMillis < end; ) {
            take(size);
            free(size);
            nowMillis += 50;
            if (nowMillis % CHECK_MILLIS == 0) {
                check();
            }
        }
    }

    @Test
    void aFirstBurstGoesBackAtOnceAndTheRestAfterTheDelay() {
        serve(200, 50);
        assertThat(retained).isEqualTo(16);
        serve(0, 950);
        assertThat(retained).isEqualTo(16);
        serve(0, 250);
        assertThat(retained).isZero();
    }

    @Test
    void steadyUseFaultsTwiceAndNeverAgain() {
        serve(200, 10_000);
        assertThat(faulted).isEqualTo(200 + 184);
        assertThat(retention.refaultedBytes()).isEqualTo(184);
        assertThat(retained).isEqualTo(200);
    }

    @Test
    void useThatFallsIsFollowedWhileItGoesOn() {
        serve(200, 3000);
        serve(2, 950);
        assertThat(retained).isEqualTo(200);
        serve(2, 550);
        assertThat(retained).isEqualTo(2);
        assertThat(faulted).isEqualTo(200 + 184);
    }

    @Test
    void afterAPauseABurstIsAFirstBurstAgain() {
        serve(200, 3000);
        serve(0, 1500);
        assertThat(retained).isZero();
        serve(200, 50);
        assertThat(retained).isEqualTo(16);
    }

    @Test
    void requestsRarerThanTheDelayRaiseNothingButAreCounted() {
        for (int request = 0; request < 3; request++) {
            serve(200, 50);
            assertThat(retained).isEqualTo(16);
            serve(0, 1950);
        }
        assertThat(retention.refaultedBytes()).isEqualTo(400);
    }

    @Test
    void aResetForgetsTheDemand() {
        serve(200, 500);
        retention.reset();
        assertThat(retention.limitBytes()).isEqualTo(16);
    }

    @Test
    void aLimitThatWasSetNeverMoves() {
        retention = Retention.cappedAt(50, DELAY);
        serve(200, 1000);
        assertThat(retained).isEqualTo(50);
        assertThat(faulted).isEqualTo(200 + 19 * 150);
        serve(0, 1500);
        assertThat(retained).isZero();
        assertThat(retention.limitBytes()).isEqualTo(50);
    }

    @Test
    void withNoDelayEverythingIsDueAtTheFirstCheck() {
        retention = Retention.followingDemand(16, Duration.ZERO);
        for (int round = 0; round < 20; round++) {
            take(10);
            free(10);
            assertThat(check()).isEqualTo(10);
        }
    }

    @Test
    void memoryThatFitsNoRequestMayRaiseThePeakByAnEighth() {
        serve(800, 100);
        assertThat(retention.committed(100, 100, 800, nanos())).isZero();
        assertThat(retention.committed(30, 130, 800, nanos())).isEqualTo(30);
    }

    /// The model is a stack with the time at which each unit was freed.
    @Property(tries = 50, seed = "1")
    void nothingGoesEarlyAndNothingStaysLate(@ForAll long seed) {
        Random random = new Random(seed);
        retention = Retention.cappedAt(Long.MAX_VALUE, DELAY);
        nowMillis = inUse = retained = 0;
        List<Long> freedAt = new ArrayList<>();
        while (nowMillis < 20_000) {
            int size = random.nextInt(1 << random.nextInt(7));
            if (size <= inUse && random.nextBoolean()) {
                free(size);
            } else {
                take(size);
            }
            while (freedAt.size() < retained) {
                freedAt.add(nowMillis);
            }
            freedAt.subList((int) retained, freedAt.size()).clear();
            nowMillis += 50;
            if (nowMillis % CHECK_MILLIS == 0) {
                List<Long> expired = freedAt.subList(0, (int) check());
                assertThat(expired).allMatch(millis -> nowMillis - millis >= 1000);
                expired.clear();
            }
            assertThat(freedAt).allMatch(millis -> nowMillis - millis <= 1500);
        }
    }
}
