package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.os.SystemCalls;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.NeedsCodeCache;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Stopping the world, and closing, while other threads are in the cache.
@NeedsCodeCache
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ThreadsTest {
    private final Semaphore started = new Semaphore(0);
    private final Semaphore finish = new Semaphore(0);

    /// What [Body#spin] reads and writes: the flag that ends it, and its count of turns.
    private final MemorySegment loop = Arena.ofAuto().allocate(JAVA_LONG, 2);

    @Test
    void aLoopStopsAtItsPollAndGoesOnInTheMovedCode() throws Exception {
        try (CodeCache cache = CodeCache.builder().build()) {
            Future<Long> call = startSpinning(cache);
            for (int cycle = 0; cycle < 21; cycle++) {
                EvictionStats stats = cache.evict();
                assertThat(stats.frameCount()).isEqualTo(1);
                assertThat(stats.survivorCount()).isEqualTo(1);
                awaitMoreTurns();
            }
            loop.set(JAVA_INT, 0, 1);
            assertThat(call.get()).isEqualTo(7);
        }
    }

    /// The cycle still holds the lock while it updates its records and gives the old space back.
    @Test
    void stoppedThreadsGoOnBeforeTheOldSpaceIsUncommitted() throws Exception {
        AtomicInteger uncommits = new AtomicInteger();
        SystemCalls calls = WatchedSystemCalls.before("madvise", arguments -> {
            if (arguments[2].equals(SystemCalls.MADV_REMOVE) && turns() > 0 && loop.get(JAVA_INT, 0) == 0) {
                awaitMoreTurns();
                uncommits.incrementAndGet();
            }
        });
        try (CodeCache cache = CodeCache.builder().systemCalls(calls).build()) {
            Future<Long> call = startSpinning(cache);
            cache.evict();
            loop.set(JAVA_INT, 0, 1);
            assertThat(call.get()).isEqualTo(7);
            assertThat(uncommits).hasValue(1);
        }
    }

    @Test
    void aThreadBlockedInJavaCountsAsStopped() throws Exception {
        try (CodeCache cache = CodeCache.builder().build()) {
            Future<Long> call = startBlocking(cache);
            assertThat(cache.evict().frameCount()).isEqualTo(1001);
            finish.release();
            assertThat(call.get()).isEqualTo(1000);
        }
    }

    @Test
    void aSiteIsPatchedWhileAnotherThreadRunsIt() throws Exception {
        try (CodeCache cache = CodeCache.builder().promotionThreshold(50_000).build()) {
            for (int round = 0; round < 100; round++) {
                CodeMethod step = cache.define("step", Body.adding(1));
                CodeMethod count = cache.define("count", Body.counting(step));
                Future<Long> other = start(() -> count.call(0, 100_000));
                assertThat(count.call(0, 100_000)).isEqualTo(other.get()).isEqualTo(100_000);
            }
            assertThat(cache.stats().promotionCount()).isEqualTo(100);
            cache.verify();
        }
    }

    @Test
    void closeEndsARunningLoopAndUnmaps() {
        CodeCache cache = CodeCache.builder().name("spinning").build();
        Future<Long> call = startSpinning(cache);
        cache.close();
        assertThatThrownBy(call::get).hasRootCauseMessage("the code cache is closed");
        assertThat(isMapped(cache)).isFalse();
    }

    @Test
    void closeLeavesTheUnmappingToAThreadThatIsInJava() {
        CodeCache cache = CodeCache.builder().build();
        Future<Long> call = startBlocking(cache);
        cache.close();
        assertThat(isMapped(cache)).isTrue();
        finish.release();
        assertThatThrownBy(call::get).hasRootCauseMessage("the code cache is closed");
        assertThat(isMapped(cache)).isFalse();
    }

    @Test
    void aCompilerMayCloseItsOwnCache() {
        CodeCache cache = CodeCache.builder().build();
        CodeMethod closer = cache.define("closer", (method, tier) -> {
            cache.close();
            return Body.adding(1).compile(method, tier);
        });
        assertThatIllegalStateException().isThrownBy(cache.define("m", Body.calling(closer, 1))::call);
        assertThat(isMapped(cache)).isFalse();
    }

    @Test
    void closeMayComeAtAnyMoment() {
        for (int round = 0; round < 30; round++) {
            CodeCache cache = Workload.newCache();
            Workload workload = new Workload(cache, round);
            List<Future<Long>> calls = new ArrayList<>();
            for (int thread = 0; thread < 3; thread++) {
                long seed = thread;
                calls.add(start(() -> workload.run(seed, Integer.MAX_VALUE)));
            }
            int cycles = round;
            Eventually.holds(
                    "there have been enough cycles", () -> cache.stats().cycleCount() >= cycles);
            cache.close();
            calls.forEach(call -> assertThatThrownBy(call::get).hasRootCauseMessage("the code cache is closed"));
            assertThat(isMapped(cache)).isFalse();
        }
    }

    @Test
    void anInterruptIsKept() {
        try (CodeCache cache = Workload.newCache()) {
            Thread.currentThread().interrupt();
            new Workload(cache, 1).run(1, 200);
            assertThat(Thread.interrupted()).isTrue();
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void platformThreadsAgreeWithTheModel(long seed) throws Exception {
        try (ExecutorService threads = Executors.newCachedThreadPool()) {
            assertThat(Workload.runOn(threads, 4, 1500, seed).cycleCount()).isGreaterThan(100);
        }
    }

    /// With few carriers, threads that wait inside an upcall can starve those that wait outside one.
    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    @Tag("long")
    void virtualThreadsDoNotDeadlock(int carriers) {
        List<String> options = List.of("-Djdk.virtualThreadScheduler.parallelism=" + carriers);
        assertThat(ChildJvm.run(options, OnVirtualThreads.class).successfulOut())
                .isEqualToIgnoringNewLines("true");
    }

    static final class OnVirtualThreads {
        public static void main(String[] arguments) throws Exception {
            try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
                System.out.println(Workload.runOn(threads, 200, 30, 4).cycleCount() > 100);
            }
        }
    }

    private Future<Long> startSpinning(CodeCache cache) {
        CodeMethod spin = cache.define("spin", Body.spinning());
        Future<Long> call = start(() -> spin.call(loop.address()));
        awaitMoreTurns();
        return call;
    }

    private long turns() {
        return (long) JAVA_LONG.varHandle().getVolatile(loop, 8L);
    }

    private void awaitMoreTurns() {
        long before = turns();
        Eventually.holds("the loop is running", () -> turns() > before + 1);
    }

    private Future<Long> startBlocking(CodeCache cache) {
        CodeMethod descend = cache.define("descend", Body.descending(cache.defineJava("block", 0, _ -> {
            started.release();
            finish.acquireUninterruptibly();
            return 0;
        })));
        Future<Long> call = start(() -> descend.call(1000));
        started.acquireUninterruptibly();
        return call;
    }

    private static Future<Long> start(Callable<Long> call) {
        FutureTask<Long> task = new FutureTask<>(call);
        Thread.ofPlatform().daemon().start(task);
        return task;
    }

    /// Looks at the permissions too, since the JVM may have reused the address.
    private static boolean isMapped(CodeCache cache) {
        long address = cache.engine.regions.memory.bootStart;
        return Kernel.mappings().stream()
                .anyMatch(mapping ->
                        mapping.start() == address && mapping.permissions().equals("r-xs"));
    }
}
