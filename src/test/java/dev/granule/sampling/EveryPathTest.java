package dev.granule.sampling;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;
import dev.granule.codeheap.CodeHeap;
import dev.granule.testkit.Eventually;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// At interval 0, each way to get a block gives exactly one sample, and each way to lose it ends that sample.
class EveryPathTest {
    private final List<Seen> seen = new CopyOnWriteArrayList<>();
    private final ElasticSpace space = ElasticSpace.builder().name("space").build();
    private final CodeHeap heap = CodeHeap.builder().name("heap").build();
    private Consumer<Sample> alsoInCallback = _ -> {};
    private Sampler sampler;

    private record Seen(long address, long sizeBytes, String owner, TrackedBlock block) {}

    @BeforeEach
    void sampleEverything() {
        sampler = Sampler.acquire(sample -> {
            seen.add(new Seen(sample.segment().address(), sample.sizeBytes(), sample.owner(), sample.track()));
            alsoInCallback.accept(sample);
        });
        sampler.interval(0);
        sampler.enable();
    }

    @AfterEach
    void verifyAndClose() {
        sampler.close();
        try (space;
                heap) {
            space.verify();
            heap.verify();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void arenaPaths(boolean shared) {
        try (ElasticArena arena = shared ? space.newSharedArena() : space.newConfinedArena()) {
            MemorySegment bumped = expectOne(arena.allocate(100));
            MemorySegment text = expectOne(arena.allocateFrom("text"));
            expectOne(arena.allocateFrom(JAVA_LONG, 1, 2));
            arena.deallocate(bumped);
            assertThat(liveSizes()).containsExactly(5L, 16L);
            assertThat(expectOne(arena.allocate(100)).address()).isEqualTo(bumped.address());

            MemorySegment moved = expectOne(arena.reallocate(text, 600));
            expectOne(arena.reallocate(moved, 700));
            MemorySegment large = expectOne(arena.allocate(5 << 20));
            arena.deallocate(expectOne(arena.reallocate(large, 6 << 20)));
            arena.deallocateAddress(arena.allocateAddress(24, 8), 24);
            assertThat(seen).hasSize(9).extracting(Seen::owner).containsOnly("space");
            assertThat(liveSizes()).containsExactly(16L, 100L, 700L);
        }
        assertThat(liveSizes()).isEmpty();
    }

    @Test
    void codeHeapPaths() {
        CodeHeap own = CodeHeap.builder().name("own").build();
        MemorySegment first = expectOne(own.allocate(100));
        MemorySegment second = expectOne(own.allocate(200));
        own.free(first);
        MemorySegment reused = expectOne(own.allocate(90));
        expectOne(own.reallocate(second, 300));
        expectOne(own.reallocate(reused, 1000));
        own.freeAddress(own.allocateAddress(24));
        assertThat(seen).hasSize(6).extracting(Seen::owner).containsOnly("own");
        assertThat(liveSizes()).containsExactly(300L, 1000L);
        own.close();
        assertThat(liveSizes()).isEmpty();
    }

    @Test
    void aWrappedArenasSamplesEndHoweverItEnds() {
        Arena inner = Arena.ofConfined();
        expectOne(SampledArena.of(inner, "jdk").allocate(10));
        inner.close();
        try (Arena elastic = SampledArena.of(space.newConfinedArena())) {
            expectOne(elastic.allocate(20));
        }
        assertThat(liveSizes()).isEmpty();
        SampledArena.of(Arena.ofAuto()).allocate(30);
        assertThat(seen).extracting(Seen::owner).containsExactly("jdk", "space", "arena");
        Eventually.holdsAfterCollection(
                "the automatic arena's sample ends", () -> liveSizes().isEmpty());
    }

    @Test
    void theCallbackSeesReadyMemoryAndHoldsNoLock() {
        try (ElasticArena arena = space.newSharedArena()) {
            List<String> texts = new ArrayList<>();
            sampler.disable();
            sampler.enable(Thread.currentThread());
            alsoInCallback = sample -> {
                // This would never end if the allocating thread still held the arena's lock or the heap's.
                CompletableFuture.runAsync(
                                () -> heap.free(heap.allocate(arena.allocate(8).byteSize())))
                        .orTimeout(20, TimeUnit.SECONDS)
                        .join();
                texts.add(sample.segment().getString(0));
            };
            arena.reallocate(arena.allocateFrom("ready"), 5000);
            heap.allocate(8);
            assertThat(texts).containsExactly("ready", "ready", "");
        }
    }

    @Test
    void aCallbackThatAllocatesAndThrowsNeitherRecursesNorLosesMemory() {
        try (ElasticArena arena = space.newConfinedArena()) {
            alsoInCallback = _ -> {
                arena.deallocate(arena.allocate(64));
                heap.free(heap.allocate(64));
                throw new IllegalStateException("thrown on purpose by a test");
            };
            arena.deallocate(expectOne(arena.allocate(100)));
            heap.free(expectOne(heap.allocate(100)));
            assertThat(seen).hasSize(2);
            assertThat(sampler.failedCallbackCount()).isEqualTo(2);
            assertThat(space.stats().usedBytes() + heap.stats().usedBytes()).isZero();
        }
    }

    private MemorySegment expectOne(MemorySegment block) {
        assertThat(seen.stream().filter(sample -> sample.block.isLive() && sample.address == block.address()))
                .singleElement()
                .returns(block.byteSize(), Seen::sizeBytes)
                .isSameAs(seen.getLast());
        return block;
    }

    private List<Long> liveSizes() {
        return seen.stream()
                .filter(sample -> sample.block.isLive())
                .map(Seen::sizeBytes)
                .toList();
    }
}
