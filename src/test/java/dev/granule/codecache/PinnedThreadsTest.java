package dev.granule.codecache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.codeheap.CodeHeap;
import dev.granule.sampling.Sample;
import dev.granule.sampling.Sampler;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.NeedsCodeCache;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// Virtual threads that are pinned in a Java function share a lock with some that are not. That deadlocks as soon as
/// the lock's holder, or the next in its queue, needs a carrier.
@NeedsCodeCache
@Tag("long")
class PinnedThreadsTest {
    private static final int THREAD_COUNT = 32;
    private static final int STEPS = 600;
    private static final long PATIENCE_SECONDS = 60;

    @ParameterizedTest
    @CsvSource({"purging, 1", "sampled, 2", "reporting, 1"})
    void nothingDeadlocks(String scenario, int carriers) {
        List<String> options = List.of(
                "-Djdk.virtualThreadScheduler.parallelism=" + carriers,
                "-Dgranule.codeheap.report=" + (scenario.equals("reporting") ? "exit" : "full"));
        assertThat(ChildJvm.run(options, PinnedThreadsTest.class, scenario).successfulOut())
                .isEqualToIgnoringNewLines("done");
    }

    public static void main(String[] arguments) throws Exception {
        switch (arguments[0]) {
            case "purging" -> purging();
            case "sampled" -> sampled();
            default -> reporting();
        }
        System.out.println("done");
    }

    private static void purging() throws Exception {
        CodeHeap heap = CodeHeap.builder().retainLimit(0).build();
        runPinnedAndUnpinned(() -> heap.free(heap.allocate(20_000)));
        heap.verify();
    }

    private static void sampled() throws Exception {
        CodeHeap heap = CodeHeap.builder().build();
        try (Sampler sampler = Sampler.acquire(Sample::track)) {
            sampler.interval(0);
            sampler.enable();
            runPinnedAndUnpinned(() -> heap.free(heap.reallocate(heap.allocate(100), 50)));
        }
        heap.verify();
    }

    /// The report that `close()` prints waits for standard error, and that waits for a pinned thread.
    private static void reporting() throws Exception {
        CodeCache closing = CodeCache.builder().build();
        CodeMethod ask = CodeCache.builder()
                .build()
                .defineJava("ask", 0, _ -> closing.stats().cycleCount());
        PrintStream standardError = System.err;
        System.setErr(new PrintStream(OutputStream.nullOutputStream()) {
            @Override
            public void flush() {
                start(Thread.ofVirtual(), ask::call).join();
            }
        });
        try {
            start(Thread.ofVirtual(), closing::close).get(PATIENCE_SECONDS, TimeUnit.SECONDS);
        } catch (TimeoutException e) {
            // The report at exit would hang too.
            Runtime.getRuntime().halt(1);
        }
        System.setErr(standardError);
    }

    /// A platform thread takes part, so that there is contention even with one carrier.
    private static void runPinnedAndUnpinned(Runnable step) throws Exception {
        CodeMethod pinned = CodeCache.builder().build().defineJava("step", 0, _ -> {
            step.run();
            return 0;
        });
        CompletableFuture<?>[] threads = new CompletableFuture<?>[THREAD_COUNT];
        Arrays.setAll(threads, seed -> start(Thread.ofVirtual(), () -> alternate(step, pinned::call, seed)));
        CompletableFuture<Void> all = CompletableFuture.allOf(threads);
        CompletableFuture<Void> rival = start(Thread.ofPlatform().daemon(), () -> {
            while (!all.isDone()) {
                step.run();
                LockSupport.parkNanos(20_000);
            }
        });
        CompletableFuture.allOf(all, rival).get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    }

    private static void alternate(Runnable one, Runnable other, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        for (int i = 0; i < STEPS; i++) {
            (random.nextBoolean() ? one : other).run();
            LockSupport.parkNanos(1);
        }
    }

    private static CompletableFuture<Void> start(Thread.Builder thread, Runnable task) {
        return CompletableFuture.runAsync(task, thread::start);
    }
}
