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
            seen.countDown();
            System.out.println("daemon " + threads.getFirst().isDaemon());
            System.out.println("ended " + threads.getFirst().join(Duration.ofSeconds(30)));
        }
    }
}
