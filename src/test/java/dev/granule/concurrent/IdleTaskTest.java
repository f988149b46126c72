package dev.granule.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class IdleTaskTest {
    private final AtomicInteger runs = new AtomicInteger();
    private final IdleTask again = new IdleTask(Duration.ZERO, this::runThreeTimes);

    private void runThreeTimes() {
        if (runs.incrementAndGet() < 3) {
            again.request();
        }
    }

    @Test
    void aRequestDuringTheRunIsNotLost() {
        again.request();
        Eventually.holds("it has run three times", () -> runs.get() == 3);
    }

    @Test
    void aCancelledRunIsDroppedAndALaterRequestWorks() {
        AtomicInteger laterRuns = new AtomicInteger();
        IdleTask cancelled = new IdleTask(Duration.ZERO, runs::incrementAndGet);
        IdleTask later = new IdleTask(Duration.ofMillis(1), laterRuns::incrementAndGet);
        // On the background thread itself, which therefore cannot run the task between the two calls.
        Runnable requestAndCancel = () -> {
            cancelled.request();
            cancelled.cancel();
            later.request();
        };
        new IdleTask(Duration.ZERO, requestAndCancel).request();
        Eventually.holds("a later task has run", () -> laterRuns.get() == 1);
        assertThat(runs).hasValue(0);
        cancelled.request();
        Eventually.holds("it has run", () -> runs.get() == 1);
    }

    @Test
    void theThreadIsADaemonAndEnds() {
        assertThat(ChildJvm.run(WatchTheThread.class).successfulOut()).isEqualTo("daemon true\nended true\n");
    }

    static final class WatchTheThread {
        private WatchTheThread() {}

        static void main() throws InterruptedException {
            CountDownLatch seen = new CountDownLatch(1);
            new IdleTask(Duration.ZERO, () -> Eventually.holds("seen", () -> seen.getCount() == 0)).request();
            List<Thread> threads = Thread.getAllStackTraces().keySet().stream()
                    .filter(thread -> thread.getName().equals(IdleTask.THREAD_NAME))
                    .toList();
            IdleTask distant = new IdleTask(Duration.ofSeconds(Long.MAX_VALUE), () -> {});
            distant.request();
            seen.countDown();
            distant.cancel();
            System.out.println("daemon " + threads.getFirst().isDaemon());
            System.out.println("ended " + threads.getFirst().join(Duration.ofSeconds(30)));
        }
    }
}
