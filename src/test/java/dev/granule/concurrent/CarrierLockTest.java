package dev.granule.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CarrierLockTest {
    private final CarrierLock lock = new CarrierLock();
    private long count;

    @Test
    void excludesPlatformAndVirtualThreadsAndKeepsInterrupts() throws InterruptedException {
        AtomicInteger stillInterrupted = new AtomicInteger();
        Runnable work = () -> {
            Thread.currentThread().interrupt();
            for (int i = 0; i < 100_000; i++) {
                try (var _ = lock.hold()) {
                    lock.hold().close();
                    count++;
                }
            }
            stillInterrupted.addAndGet(Thread.interrupted() ? 1 : 0);
        };
        List<Thread> threads = IntStream.range(0, 6)
                .mapToObj(i -> i % 2 == 0
                        ? Thread.startVirtualThread(work)
                        : Thread.ofPlatform().start(work))
                .toList();
        for (Thread thread : threads) {
            thread.join();
        }
        assertThat(count).isEqualTo(600_000);
        assertThat(stillInterrupted).hasValue(6);
    }

    @Test
    void outermostWaitersLeaveTheCarriersToOthers() throws InterruptedException {
        List<Thread> waiters;
        try (var _ = lock.hold()) {
            waiters = IntStream.range(0, 2 * Runtime.getRuntime().availableProcessors())
                    .mapToObj(_ -> Thread.startVirtualThread(() -> {
                        try (var _ = lock.holdOutermost()) {
                            count += lock.isHeld() ? 1 : 0;
                        }
                    }))
                    .toList();
            assertThat(Thread.startVirtualThread(() -> {}).join(Duration.ofSeconds(30)))
                    .isTrue();
            assertThat(count).isZero();
        }
        for (Thread waiter : waiters) {
            waiter.join();
        }
        assertThat(count).isEqualTo(waiters.size());
        assertThat(lock.isHeld()).isFalse();
    }

    @Test
    void aStackOverflowLeavesItFree() throws InterruptedException {
        for (int round = 0; round < 50; round++) {
            Thread deep = Thread.ofPlatform()
                    .stackSize(256 << 10)
                    .uncaughtExceptionHandler((_, _) -> {})
                    .start(this::lockEverDeeper);
            deep.join();
            Thread next = Thread.ofPlatform().daemon().start(() -> lock.hold().close());
            assertThat(next.join(Duration.ofSeconds(30))).isTrue();
        }
    }

    @SuppressWarnings("InfiniteRecursion")
    private void lockEverDeeper() {
        try (var _ = lock.hold()) {
            count++;
        }
        lockEverDeeper();
    }
}
