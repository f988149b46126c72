package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.example.shop.Shop;
import dev.granule.arena.ElasticArena;
import dev.granule.codeheap.CodeHeap;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// With at least 10,000 samples at each of two sites, each site's estimated bytes are within 5 % of the truth.
class AccuracyTest {
    private static final long INTERVAL_BYTES = 2048;

    /// Enough for 10,000 samples of blocks below the interval.
    private static final long SITE_BYTES = 18_000 * INTERVAL_BYTES;

    private final LongAdder aisleOneBytes = new LongAdder();
    private final LongAdder aisleTwoBytes = new LongAdder();
    private final SplittableRandom random = new SplittableRandom(1);
    private final Profiler profiler =
            Profiler.builder().interval(INTERVAL_BYTES).seed(1).start();

    @AfterEach
    void compareWithTheTruth() {
        profiler.close();
        Profile profile = profiler.snapshot();
        assertThat(profile.sampleCount()).isGreaterThan(20_000);
        assertThat(estimate(profile, "aisleOne")).isCloseTo(aisleOneBytes.sum(), withinPercentage(5));
        assertThat(estimate(profile, "aisleTwo")).isCloseTo(aisleTwoBytes.sum(), withinPercentage(5));
    }

    @Test
    void mixedSizesAtOneSite() {
        try (Arena arena = ElasticArena.ofConfined()) {
            while (aisleTwoBytes.sum() < SITE_BYTES) {
                visitAisles(arena::allocate, random.nextInt(40) == 0 ? 4000 : 17, 100);
            }
        }
    }

    @Test
    void blocksAboveTheInterval() {
        try (Arena arena = ElasticArena.ofConfined()) {
            for (int i = 0; i < 16_000; i++) {
                visitAisles(arena::allocate, INTERVAL_BYTES + 8, 5 * INTERVAL_BYTES);
            }
        }
    }

    @Test
    @Tag("long")
    void aPatternWhosePeriodIsTheInterval() {
        try (Arena arena = ElasticArena.ofConfined()) {
            while (aisleOneBytes.sum() < SITE_BYTES) {
                visitAisles(arena::allocate, 256, INTERVAL_BYTES - 256);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    @Tag("long")
    void arenasOfThreeAllocations(boolean wrappedJdkArenas) {
        while (aisleOneBytes.sum() < SITE_BYTES) {
            try (Arena arena = wrappedJdkArenas ? SampledArena.of(Arena.ofConfined()) : ElasticArena.ofConfined()) {
                visitAisles(arena::allocate, 100, 120);
                arena.allocate(40);
            }
        }
    }

    @Test
    @Tag("long")
    void reusedBlocksWithAlignment() {
        try (ElasticArena arena = ElasticArena.ofConfined()) {
            Queue<MemorySegment> live = new ArrayDeque<>();
            while (aisleOneBytes.sum() < SITE_BYTES) {
                visitAisles(size -> live.add(arena.allocate(size, size > 200 ? 64 : 8)), 99, random.nextInt(201, 900));
                while (live.size() > 100) {
                    arena.deallocate(live.remove());
                }
            }
        }
    }

    @Test
    void severalThreadsOnASharedArenaAndACodeHeap() {
        try (Arena arena = ElasticArena.ofShared();
                CodeHeap heap = CodeHeap.builder().build();
                ExecutorService threads = Executors.newFixedThreadPool(4)) {
            for (int thread = 0; thread < 4; thread++) {
                LongConsumer allocator = thread % 2 == 0 ? arena::allocate : size -> heap.free(heap.allocate(size));
                threads.execute(
                        () -> LongStream.range(0, SITE_BYTES / 200 / 4).forEach(_ -> visitAisles(allocator, 200, 300)));
            }
        }
    }

    private void visitAisles(LongConsumer allocator, long oneBytes, long twoBytes) {
        Shop.aisleOne(() -> allocator.accept(oneBytes));
        Shop.aisleTwo(() -> allocator.accept(twoBytes));
        aisleOneBytes.add(oneBytes);
        aisleTwoBytes.add(twoBytes);
    }

    private static long estimate(Profile profile, String method) {
        return profile.sites().stream()
                .filter(site -> site.stack().stream()
                        .anyMatch(frame -> frame.getMethodName().equals(method)))
                .mapToLong(AllocationSite::allocatedBytes)
                .sum();
    }
}
