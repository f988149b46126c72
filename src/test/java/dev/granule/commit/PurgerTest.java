package dev.granule.commit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.granule.os.SystemCallException;
import dev.granule.testkit.Eventually;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class PurgerTest {
    private final List<Long> checkNanos = new CopyOnWriteArrayList<>();

    private Purger purger(BooleanSupplier onCheck, BooleanSupplier onPurge) {
        Purgeable memory = new Purgeable() {
            @Override
            public boolean purgeExpired() {
                checkNanos.add(System.nanoTime());
                return onCheck.getAsBoolean();
            }

            @Override
            public boolean purgeAll() {
                return onPurge.getAsBoolean();
            }
        };
        return new Purger(memory, Duration.ZERO);
    }

    private static boolean refuse() {
        throw new SystemCallException("madvise", SystemCallException.ENOMEM, "refused");
    }

    @Test
    void oneRequestKeepsItCheckingUntilNothingIsLeft() {
        purger(() -> checkNanos.size() < 3, () -> false).request();
        Eventually.holds("it has checked three times", () -> checkNanos.size() == 3);
    }

    @Test
    @Tag("long")
    void aRefusalIsRetriedAfterAPauseHoweverOftenItIsAsked() {
        Purger purger = purger(PurgerTest::refuse, () -> false);
        Eventually.holds("it has tried three times", () -> {
            purger.request();
            return checkNanos.size() >= 3;
        });
        purger.cancel();
        assertThat(Duration.ofNanos(checkNanos.get(2) - checkNanos.get(0)))
                .isGreaterThanOrEqualTo(Duration.ofSeconds(1));
    }

    @Test
    void aRefusedPurgeThrowsAndIsFollowedUp() {
        Purger purger = purger(() -> false, PurgerTest::refuse);
        assertThatExceptionOfType(SystemCallException.class).isThrownBy(purger::purge);
        assertThat(purger.tryPurge()).isFalse();
        Eventually.holds("it has checked", () -> !checkNanos.isEmpty());
    }

    @Test
    void aPurgeWaitsForTheCheckThatIsUnderWay() {
        Semaphore finish = new Semaphore(0);
        Purger purger = purger(
                () -> {
                    finish.acquireUninterruptibly();
                    return false;
                },
                () -> true);
        purger.request();
        Eventually.holds("the check has begun", finish::hasQueuedThreads);
        CompletableFuture<Boolean> purged = new CompletableFuture<>();
        Thread waiter = Thread.ofPlatform().start(() -> purged.complete(purger.purge()));
        Eventually.holds("it waits", () -> waiter.getState() != Thread.State.RUNNABLE);
        boolean overtook = purged.isDone();
        finish.release();
        assertThat(overtook).isFalse();
        assertThat(purged.join()).isTrue();
    }
}
