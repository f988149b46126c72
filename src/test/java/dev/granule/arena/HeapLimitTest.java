package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.granule.MemoryLimitException;
import dev.granule.os.RawMemory;
import dev.granule.testkit.Damage;
import dev.granule.testkit.Eventually;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// A heap refuses only what does not fit, and keeps nothing that it has no use for.
class HeapLimitTest {
    private static final long MIB = 1 << 20;

    private final ElasticSpace.Builder builder = ElasticSpace.builder().purgeDelay(Duration.ofDays(1));

    @ParameterizedTest
    @ValueSource(longs = {64, 48, 1152})
    void everyFreeSlotOnACommittedPageServesAtTheLimit(long size) {
        try (ElasticSpace space = builder.commitLimit(MIB + 4096).build();
                ElasticHeap heap = space.newHeap()) {
            List<Long> addresses = allocateUntilRefused(heap, size);
            int freedCount = 0;
            for (int index = 1; index < addresses.size(); index += 2, freedCount++) {
                heap.freeAddress(addresses.get(index));
            }
            assertThat(allocateUntilRefused(heap, size)).hasSize(freedCount);
            space.verify();
        }
    }

    @ParameterizedTest
    @CsvSource({"4, 4", "24, 24", "64, 32"})
    void largeBlocksAreNotCachedNearTheLimit(long limitMib, long uncachedFromMib) {
        try (ElasticSpace space = builder.commitLimit(limitMib * MIB).build();
                ElasticHeap heap = space.newHeap()) {
            heap.allocate((limitMib - uncachedFromMib) * MIB + 1);
            long address = heap.allocateAddress(600 << 10);
            assertThat(heap.usableSize(address)).isEqualTo(600 << 10);
            heap.freeAddress(address);
            assertThat(space.stats().retainedBytes()).isEqualTo(600 << 10);
        }
    }

    @Test
    void churnOfLargeBlocksWellBelowTheLimitKeepsItsPages() {
        try (ElasticSpace space = builder.commitLimit(64 * MIB).build();
                ElasticHeap heap = space.newHeap()) {
            SplittableRandom random = new SplittableRandom(1);
            long[] addresses = LongStream.generate(() -> heap.allocateAddress(16))
                    .limit(48)
                    .toArray();
            for (int step = 0; step < 4000; step++) {
                int index = random.nextInt(addresses.length);
                heap.freeAddress(addresses[index]);
                addresses[index] = heap.allocateAddress(random.nextLong(33 << 10, MIB));
            }
            // Of the 2 GiB that were allocated.
            assertThat(space.stats().refaultedBytes()).isLessThan(100 * MIB);
            space.verify();
        }
    }

    @Test
    void aRetainLimitHoldsForLargeRawBlocks() {
        try (ElasticSpace space = builder.retainLimit(0).build();
                ElasticHeap heap = space.newHeap()) {
            for (long size = 40 << 10; size <= MIB; size += size / 8) {
                heap.freeAddress(heap.allocateAddress(size));
            }
            assertThat(space.stats().committedBytes()).isZero();
        }
    }

    @Test
    void aLargeBlockJoinsFreeAddressesOfTheHeapAndOfTheSpace() {
        try (ElasticSpace space = builder.capacity(64 * MIB).build();
                ElasticHeap heap = space.newHeap();
                Arena arena = space.newSharedArena()) {
            fillAndFree(heap, 40 * MIB);
            MemorySegment block = heap.allocate(48 * MIB);
            assertThat(RawMemory.isZero(block.address(), block.byteSize())).isTrue();
            assertThat(arena.allocate(16 * MIB).byteSize()).isEqualTo(16 * MIB);
            space.verify();
        }
    }

    @Test
    void addressesThatDoNotAdjoinAreLeftToTheSpace() {
        try (ElasticSpace space = builder.capacity(64 * MIB).build();
                ElasticHeap heap = space.newHeap();
                Arena wall = space.newSharedArena()) {
            try (Arena below = space.newSharedArena()) {
                below.allocate(12 * MIB);
                wall.allocate(8 * MIB);
                heap.free(heap.allocate(32 * MIB));
            }
            space.purge();
            assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> heap.allocate(48 * MIB));
            space.verify();
            assertThat(heap.allocate(44 * MIB).byteSize()).isEqualTo(44 * MIB);
            assertThat(wall.allocate(12 * MIB).byteSize()).isEqualTo(12 * MIB);
            space.verify();
        }
    }

    @ParameterizedTest
    @CsvSource({"60, 8, 0, 56", "60, 8, 16, 56", "57, 56, 0, 2"})
    void aRefusedBlockLeavesItsAddressesToTheSpace(long limitMib, long liveMib, long freedMib, long refusedMib) {
        try (ElasticSpace space =
                        builder.capacity(64 * MIB).commitLimit(limitMib * MIB).build();
                ElasticHeap heap = space.newHeap()) {
            heap.allocate(liveMib * MIB);
            fillAndFree(heap, freedMib * MIB);
            assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> heap.allocate(refusedMib * MIB));
            space.verify();
            assertThat(space.report().chunks().getFirst().inUseCount()).isEqualTo((liveMib + freedMib) / 4);
            try (Arena arena = space.newSharedArena()) {
                assertThat(arena.allocate(MIB / 2).byteSize()).isEqualTo(MIB / 2);
            }
        }
    }

    @Test
    void aNewThreadTakesBackTheCacheOfOneThatWasCollected() throws InterruptedException {
        try (ElasticSpace space = builder.build();
                ElasticHeap heap = space.newHeap()) {
            WeakReference<Thread> ended = useOnNewThread(heap);
            Eventually.holds("the thread is collected", () -> {
                System.gc();
                return ended.refersTo(null);
            });
            heap.freeAddress(heap.allocateAddress(16));
            assertThat((List<?>) Damage.get(heap, "allocator.caches.owned")).hasSize(1);
            space.verify();
        }
    }

    private static WeakReference<Thread> useOnNewThread(ElasticHeap heap) throws InterruptedException {
        Thread thread = Thread.ofPlatform().start(() -> heap.freeAddress(heap.allocateAddress(16)));
        thread.join();
        return new WeakReference<>(thread);
    }

    private static void fillAndFree(ElasticHeap heap, long totalBytes) {
        LongStream.range(0, totalBytes / 1024)
                .mapToObj(_ -> heap.allocate(1024).fill((byte) 1))
                .toList()
                .forEach(heap::free);
    }

    private static List<Long> allocateUntilRefused(ElasticHeap heap, long size) {
        List<Long> addresses = new ArrayList<>();
        assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> {
            while (addresses.size() < MIB) {
                addresses.add(heap.allocateAddress(size));
            }
        });
        return addresses;
    }
}
