package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.Damage;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("contract")
class DeallocationTest extends WithSpace {
    /// A block that is not the latest, so that freeing it files it.
    private MemorySegment buried(long sizeBytes) {
        MemorySegment block = arena.allocate(sizeBytes);
        arena.allocate(8);
        return block;
    }

    @Test
    void theLatestBlockIsRolledBack() {
        arena.allocate(8);
        for (long size = 8; size <= 2048; size *= 2) {
            MemorySegment block = arena.allocate(size, 8).fill((byte) 1);
            arena.deallocate(block);
            assertThat(space.stats().usedBytes()).isEqualTo(8);
            assertThat(space.report().waste().deallocatedBytes()).isZero();
            assertThat(arena.allocateAddress(3000, 8)).isEqualTo(block.address());
            arena.deallocateAddress(block.address(), 3000);
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 8, 100, 512, 520, 100_000, 4 << 20, (4 << 20) + 1})
    void aFreedBlockIsReusedAndZeroEvenAfterAStaleWrite(long sizeBytes) {
        MemorySegment block = buried(sizeBytes);
        arena.deallocate(block);
        block.fill((byte) -1);
        space.verify();
        MemorySegment again = arena.allocate(sizeBytes);
        assertThat(again.address()).isEqualTo(block.address());
        assertZero(again);
    }

    @Test
    void aRolledBackBlockIsZeroEvenAfterAStaleWrite() {
        MemorySegment block = arena.allocate(64);
        arena.deallocate(block);
        block.fill((byte) -1);
        assertZero(arena.allocate(64));
    }

    @ParameterizedTest
    @ValueSource(longs = {256, 2048})
    void aLargerFreeBlockIsSplit(long sizeBytes) {
        MemorySegment block = buried(sizeBytes);
        arena.deallocate(block);
        assertThat(arena.allocate(24).address()).isEqualTo(block.address());
        assertThat(arena.allocate(sizeBytes - 24, 8).address()).isEqualTo(block.address() + 24);
    }

    @Test
    void theBestFitIsChosen() {
        List<MemorySegment> blocks =
                Stream.of(1000L, 600L, 800L).map(this::buried).toList();
        blocks.forEach(arena::deallocate);
        assertThat(arena.allocate(700).address()).isEqualTo(blocks.get(2).address());
    }

    @Test
    void theShortestFreedSpanThatFitsIsChosen() {
        List<MemorySegment> blocks = Stream.of(16 * MIB, 12 * MIB, 20 * MIB, 8 * MIB)
                .map(arena::allocate)
                .toList();
        blocks.forEach(arena::deallocate);

        assertThat(arena.allocate(9 * MIB).address()).isEqualTo(blocks.get(1).address());
        assertThat(arena.allocate(9 * MIB).address()).isEqualTo(blocks.get(0).address());
    }

    @Test
    void aFreedSpanWithoutTheAlignmentIsPassedOver() {
        try (ElasticSpace fixed = ElasticSpace.builder().capacity(64 * MIB).build();
                ElasticArena large = fixed.newConfinedArena()) {
            long first = large.allocateAddress(12 * MIB, 8);
            long second = large.allocateAddress(12 * MIB, 8);
            long misaligned = first % (8 * MIB) != 0 ? first : second;
            assertThat(misaligned % (8 * MIB)).isEqualTo(4 * MIB);
            large.deallocateAddress(misaligned, 12 * MIB);

            assertThat(large.allocateAddress(12 * MIB, 8 * MIB) % (8 * MIB)).isZero();
            assertThat(large.allocateAddress(12 * MIB, 8)).isEqualTo(misaligned);
        }
    }

    @Test
    void freeNeighboursMergeBeforeMoreIsCommitted() {
        List<MemorySegment> small =
                Stream.generate(() -> arena.allocate(32)).limit(30_000).toList();
        long committedBytes = space.stats().committedBytes();
        small.forEach(arena::deallocate);
        for (int i = 0; i < 800; i++) {
            arena.allocate(1000);
        }
        assertThat(space.stats().committedBytes()).isEqualTo(committedBytes);
    }

    @Test
    void churnWithMixedAlignmentsDoesNotGrowWithoutBound() {
        Random random = new Random(1);
        MemorySegment[] live = new MemorySegment[500];
        for (int step = 0; step < 200_000; step++) {
            int slot = random.nextInt(live.length);
            if (live[slot] != null) {
                arena.deallocate(live[slot]);
            }
            live[slot] = arena.allocate(1 + random.nextInt(1000), 1L << random.nextInt(9));
        }
        assertThat(space.stats().committedBytes()).isLessThan(2 * 500 * 500);
    }

    @Test
    void theRestOfARetiredChunkIsSalvaged() {
        try (ElasticArena neighbour = space.newConfinedArena()) {
            MemorySegment first = arena.allocate(KIB);
            neighbour.allocate(8);
            arena.allocate(4 * KIB);
            assertThat(arena.allocate(3 * KIB).address()).isEqualTo(first.address() + KIB);
        }
    }

    @Test
    void aSalvagedEndOutlastsARequestThatItIsMisalignedFor() {
        try (ElasticArena neighbour = space.newConfinedArena()) {
            MemorySegment first = arena.allocate(KIB + 16);
            neighbour.allocate(8);
            arena.allocate(4 * KIB);

            assertThat(arena.allocate(2560, 256).address() % 256).isZero();
            assertThat(arena.allocate(2560).address()).isEqualTo(first.address() + KIB + 16);
            assertCaught("allocator.small.chunks.salvaged.sizeBytes", 8, "salvaged bytes");
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 8, 100, 520, 100_000, 5 << 20})
    void aSecondFreeThrows(long sizeBytes) {
        for (MemorySegment block :
                List.of(buried(sizeBytes), arena.allocate(sizeBytes)).reversed()) {
            arena.deallocate(block);
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> arena.deallocate(block))
                    .withMessageContaining("already freed");
            assertThatIllegalArgumentException().isThrownBy(() -> arena.reallocate(block, 64));
        }
    }

    @Test
    void aSecondFreeOfARolledBackBlockThrowsAlsoAfterOtherFrees() {
        MemorySegment first = buried(64);
        MemorySegment latest = arena.allocate(64);
        arena.deallocate(first);
        arena.deallocate(latest);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocate(latest));
    }

    @Test
    void aSecondFreeThrowsAlsoWhenPartOfTheBlockIsReused() {
        MemorySegment block = buried(256);
        arena.deallocate(block);
        arena.allocate(8);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocate(block));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void foreignBlocksAreRefused(boolean hasFreedBefore) {
        MemorySegment own = buried(64);
        if (hasFreedBefore) {
            arena.deallocate(buried(64));
        }
        try (ElasticArena sibling = space.newConfinedArena();
                Arena jdk = Arena.ofConfined()) {
            MemorySegment siblings = sibling.allocate(64);
            for (MemorySegment foreign : List.of(
                    siblings,
                    siblings.reinterpret(arena, null),
                    jdk.allocate(64),
                    MemorySegment.ofArray(new byte[64]),
                    MemorySegment.NULL,
                    own.asSlice(4),
                    own.reinterpret(MIB))) {
                assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocate(foreign));
            }
            for (long address : new long[] {0, 8, -8, Long.MAX_VALUE - 7, Long.MIN_VALUE, own.address() + 1024}) {
                assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocateAddress(address, 16));
            }
            for (long size : new long[] {-1, Long.MIN_VALUE, Long.MAX_VALUE}) {
                assertThatIllegalArgumentException().isThrownBy(() -> arena.deallocateAddress(own.address(), size));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {64, 3000, 100_000, 9 << 20})
    void aStaleWriteNeverReachesAnotherArena(long sizeBytes) {
        List<MemorySegment> stale = List.of(buried(sizeBytes), arena.allocate(sizeBytes));
        stale.reversed().forEach(arena::deallocate);
        space.purge();
        try (ElasticArena contemporary = space.newConfinedArena()) {
            List<MemorySegment> blocks = new ArrayList<>();
            stale.forEach(_ -> blocks.add(contemporary.allocate(sizeBytes)));
            stale.forEach(block -> block.fill((byte) -1));
            blocks.forEach(WithSpace::assertZero);
        }
        arena.close();
        try (ElasticArena successor = space.newConfinedArena()) {
            Stream.generate(() -> successor.allocate(sizeBytes)).limit(4).forEach(WithSpace::assertZero);
        }
    }

    /// The chunk doubles in place, and the purge is the first to number its words anew.
    @Test
    void aPurgeThatFindsNothingLeavesTheFreedBlocksRight() {
        MemorySegment freed = arena.allocate(32);
        Stream.generate(() -> arena.allocate(24)).limit(100).forEach(WithSpace::assertZero);
        arena.deallocate(freed);
        arena.allocate(4096);
        space.purge();
        space.verify();
    }

    @Test
    void theLargestChunksAreReusedOnceTheyAreWhollyFree() {
        long[] reservedBytes = new long[3];
        for (int round = 0; round < reservedBytes.length; round++) {
            LongStream.generate(() -> arena.allocateAddress(MIB, 8))
                    .limit(100)
                    .boxed()
                    .toList()
                    .forEach(address -> arena.deallocateAddress(address, MIB));
            space.purge();
            space.verify();
            reservedBytes[round] = space.stats().reservedBytes();
        }
        assertThat(reservedBytes).containsOnly(reservedBytes[0]);
    }

    @Test
    void usingAnArenaAsAStackKeepsFewRecordsOfPadding() {
        Random random = new Random(1);
        for (int round = 0; round < 2000; round++) {
            MemorySegment outer = arena.allocate(8 + 16L * random.nextInt(6000));
            arena.deallocate(arena.allocate(24));
            arena.deallocate(outer);
        }
        int recordCount = 0;
        Object paddings = Damage.get(arena, "allocator.small.paddings");
        for (Object link = paddings == null ? null : Damage.get(paddings, "newest");
                link != null;
                link = Damage.get(link, "older")) {
            recordCount++;
        }
        assertThat(recordCount).isLessThan(10);
        assertThat(space.stats().usedBytes()).isZero();
    }

    @Test
    void verifyCatchesDamage() {
        arena.deallocate(buried(64));
        arena.deallocate(buried(128));
        arena.allocate(5 * MIB);
        assertCaught("allocator.small.free.addedBytes", 8, "free bytes");
        assertCaught("allocator.small.free.bins.maybeFilled", -128, "lost in the bin");
        assertCaught("allocator.small.free.large.filled", 1, "its bit disagree");
        assertCaught("allocator.small.chunks.retiredUsedBytes", 8, "an arena's chunks");
        assertCaught("allocator.small.chunks.committedBytes", 8, "an arena's chunks");
        assertCaught("allocator.rawEnd", Long.MAX_VALUE / 2, "bump window");
        assertCaught("allocator.large.usedBytes", 8, "large blocks");
        assertCaught("allocator.large.committedBytes", 8, "large blocks");

        long[] stack = (long[]) Damage.get(arena, "allocator.small.free.bins.stacks");
        stack[0]++;
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining("overlaps");
        stack[0]--;
    }

    private void assertCaught(String field, long change, String message) {
        Damage.add(arena, field, change);
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining(message);
        Damage.add(arena, field, -change);
    }
}
