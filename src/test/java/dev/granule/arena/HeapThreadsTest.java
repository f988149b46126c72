package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import dev.granule.arena.SpaceSurvey.HeapFigures;
import dev.granule.arena.heap.HeapUsage.ClassUsage;
import dev.granule.testkit.Eventually;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// A heap among many threads.
class HeapThreadsTest {
    private static final long MIB = 1 << 20;

    private final ElasticSpace.Builder builder = ElasticSpace.builder().purgeDelay(Duration.ofDays(1));

    /// Large blocks are slots without a retain limit, and runs with one.
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    @Tag("long")
    void threadsThatComeAndGoFreeEachOthersBlocksWhileThePurgerWorks(boolean hasRetainLimit) throws Exception {
        builder.purgeDelay(Duration.ofMillis(4));
        BlockingQueue<StampedHeap.Block> passed = new ArrayBlockingQueue<>(256);
        try (ElasticSpace space = (hasRetainLimit ? builder.retainLimit(MIB) : builder).build();
                ElasticHeap heap = space.newHeap();
                ExecutorService platform =
                        Executors.newThreadPerTaskExecutor(Thread.ofPlatform().factory());
                ExecutorService virtual = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int wave = 0; wave < 10; wave++) {
                List<Future<?>> workers = new ArrayList<>();
                for (int index = 0; index < 6; index++) {
                    StampedHeap work = new StampedHeap(heap, wave * 6L + index, 18);
                    workers.add((index < 3 ? platform : virtual).submit(() -> exchange(work, passed)));
                }
                space.verify();
                space.purge();
                for (Future<?> worker : workers) {
                    worker.get();
                }
                assertThat(heap.liveBlockCount()).isEqualTo(passed.size());
            }
            passed.forEach(new StampedHeap(heap, 0, 0)::free);
            Eventually.holds("all has gone back", () -> space.stats().committedBytes() == 0);
            space.verify();
        }
    }

    @Test
    void manyShortThreadsLeaveLittle() throws InterruptedException {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            Runnable work = () ->
                    LongStream.of(16, 200, 3000, 30_000).forEach(size -> heap.freeAddress(heap.allocateAddress(size)));
            for (int count = 0; count < 1000; count++) {
                Thread.ofPlatform().start(work).join();
            }
            assertThat(space.stats().peakCommittedBytes()).isLessThan(MIB);
            try (ExecutorService virtual = Executors.newVirtualThreadPerTaskExecutor()) {
                IntStream.range(0, 100_000).forEach(_ -> virtual.execute(work));
            }
            // At most 64 stripes.
            assertThat(space.stats().peakCommittedBytes()).isLessThan(16 * MIB);
            assertThat(heap.liveBlockCount()).isZero();
        }
    }

    @Test
    void threadsWhoseIdsCollideAllWork() throws InterruptedException {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            CountDownLatch done = new CountDownLatch(6);
            CountDownLatch end = new CountDownLatch(1);
            Runnable work = () -> {
                heap.freeAddress(heap.allocateAddress(16));
                heap.allocateAddress(16);
                done.countDown();
                assertThatNoException().isThrownBy(end::await);
            };
            for (int started = 0; started < 6; ) {
                Thread thread = Thread.ofPlatform().daemon().unstarted(work);
                if (thread.threadId() % 1024 == 0) {
                    thread.start();
                    started++;
                }
            }
            Eventually.holds("all have allocated", () -> done.getCount() == 0);
            assertThat(heap.liveBlockCount()).isEqualTo(6);
            space.purge();
            space.verify();
            end.countDown();
        }
    }

    /// The figures are those in docs/heap.md.
    @Test
    void aCacheIsBounded() {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            for (long size = 16; size <= MIB; size += Math.max(16, size / 20)) {
                long[] addresses = new long[Math.clamp(4 * MIB / size, 1, 600)];
                for (int index = 0; index < addresses.length; index++) {
                    addresses[index] = heap.allocateAddress(size);
                }
                Arrays.stream(addresses).forEach(heap::freeAddress);
            }
            HeapFigures figures = (HeapFigures) space.report().heaps().getFirst();
            List<ClassUsage> classes = figures.classes();
            assertThat(classes.stream().mapToLong(ClassUsage::cachedCount).sum())
                    .isLessThan(3600);
            assertThat(classes.stream()
                            .mapToLong(count -> count.cachedCount() * count.blockBytes())
                            .sum())
                    .isBetween(4 * MIB, 19 * MIB);
        }
    }

    @Test
    void rawCallsMakeNoGarbage() {
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            long[] addresses = new long[2000];
            // The least of all rounds, as the JVM makes some objects of its own when it compiles.
            long garbageBytes = Long.MAX_VALUE;
            for (int round = 0; round < 20; round++) {
                long before = threads.getCurrentThreadAllocatedBytes();
                for (int index = 0; index < addresses.length; index++) {
                    addresses[index] =
                            heap.reallocateAddress(heap.allocateAddress(100), index % 100 == 0 ? 100_000 : 500);
                }
                for (long address : addresses) {
                    heap.freeAddress(address);
                }
                garbageBytes = Math.min(garbageBytes, threads.getCurrentThreadAllocatedBytes() - before);
            }
            assertThat(garbageBytes).isLessThan(addresses.length);
        }
    }

    private static void exchange(StampedHeap work, BlockingQueue<StampedHeap.Block> passed) {
        for (int step = 0; step < 1000; step++) {
            work.step(50);
            StampedHeap.Block own = work.allocate();
            while (!passed.offer(own)) {
                StampedHeap.Block other = passed.poll();
                if (other != null) {
                    work.free(other);
                }
            }
        }
        work.freeAll();
    }
}
