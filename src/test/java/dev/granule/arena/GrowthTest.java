package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.arena.SpaceReport.ChunkCount;
import dev.granule.os.RawMemory;
import java.lang.foreign.MemorySegment;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("contract")
class GrowthTest extends WithSpace {
    private List<Long> sizesOfChunksInUse() {
        return space.report().chunks().stream()
                .filter(level -> level.inUseCount() > 0)
                .map(ChunkCount::chunkBytes)
                .toList();
    }

    @ParameterizedTest
    @CsvSource({"MICRO, 1024", "STANDARD, 4096", "LARGE, 262144"})
    void thePolicyChoosesTheFirstChunk(GrowthPolicy policy, long chunkBytes) {
        try (ElasticArena other = space.newConfinedArena("other", policy)) {
            other.allocate(8);
            assertThat(sizesOfChunksInUse()).containsExactly(chunkBytes);
        }
    }

    @Test
    void aLoneArenaEnlargesItsChunkUpToARootAndCommitsAsItFills() {
        try (ElasticArena lone = space.newConfinedArena("lone", GrowthPolicy.LARGE)) {
            for (long usedBytes = KIB; usedBytes <= 4 * MIB; usedBytes += KIB) {
                lone.allocate(KIB);
                assertThat(space.stats().committedBytes()).isLessThanOrEqualTo(usedBytes + usedBytes / 64 + 64 * KIB);
            }
            assertThat(sizesOfChunksInUse()).containsExactly(4 * MIB);
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {(4 << 20) - 1, 4 << 20, (4 << 20) + 1, (2L << 30) + 12_345})
    void largeRequestsWorkAndAreZeroAgain(long sizeBytes) {
        for (int round = 0; round < 2; round++) {
            try (ElasticArena large = space.newConfinedArena()) {
                MemorySegment block = large.allocate(sizeBytes);
                for (long offset : new long[] {0, sizeBytes / 2, sizeBytes - 1}) {
                    assertThat(block.get(JAVA_BYTE, offset)).isZero();
                    block.set(JAVA_BYTE, offset, (byte) 1);
                }
                assertThat(space.stats().committedBytes()).isBetween(sizeBytes, sizeBytes + 17 * MIB);
                space.verify();
            }
        }
    }

    @Test
    void anyPowerOfTwoAlignmentCommitsOnlyTheBlock() {
        for (int shift = 0; shift <= 33; shift++) {
            assertThat(arena.allocate(24, 1L << shift).fill((byte) 1).address() % (1L << shift))
                    .isZero();
        }
        assertThat(space.stats().committedBytes()).isLessThan(2 * MIB);
    }

    @Test
    void theLatestBlockGrowsInPlaceUpToARootChunk() {
        MemorySegment block = arena.allocateFrom(JAVA_LONG, 7L);
        long address = block.address();
        for (long size = 16; size <= 4 * MIB; size *= 2) {
            block = arena.reallocate(block, size);
            assertThat(block.address()).isEqualTo(address);
        }
        assertThat(block.get(JAVA_LONG, 0)).isEqualTo(7);
        assertZero(block.asSlice(8));
    }

    @Test
    void aBuriedBlockShrinksInPlaceAndMovesToGrow() {
        arena.allocate(8);
        MemorySegment block = arena.allocate(100, 64).fill((byte) 3);
        arena.allocate(8);
        MemorySegment shrunk = arena.reallocate(block, 10);
        assertThat(shrunk.address()).isEqualTo(block.address());

        MemorySegment moved = arena.reallocate(shrunk, 1000);
        assertThat(moved.address()).isNotEqualTo(block.address());
        assertThat(moved.address() % 64).isZero();
        assertThat(moved.asSlice(0, 10).toArray(JAVA_BYTE)).containsOnly(3);
        assertZero(moved.asSlice(10));
    }

    @Test
    void aLargeBlockResizesInPlaceAndItsCommitFollows() {
        MemorySegment block = arena.allocate(7 * MIB).fill((byte) 1);
        MemorySegment shrunk = arena.reallocate(block, MIB + 1);
        assertThat(space.stats().committedBytes()).isBetween(MIB, MIB + 64 * KIB);
        MemorySegment grown = arena.reallocate(shrunk, 8 * MIB);
        assertThat(grown.address()).isEqualTo(block.address());
        assertZero(grown.asSlice(MIB + 1));
    }

    @Test
    void rawReallocationKeepsTheContent() {
        long address = arena.allocateAddress(8, 8);
        RawMemory.putLong(address, 11);
        arena.allocate(8);
        assertThat(RawMemory.getLong(arena.reallocateAddress(address, 8, 5 * MIB, 8)))
                .isEqualTo(11);
        assertThat(space.stats().usedBytes()).isEqualTo(5 * MIB + 8);
    }

    /// The byte after the copy is dirt of the previous arena; zeroing ahead of the copy would have wiped it.
    @Test
    void allocateFromDoesNotZeroFirst() {
        long address = arena.allocate(2 * MIB).fill((byte) 9).address();
        arena.close();
        try (ElasticArena next = space.newConfinedArena("next", GrowthPolicy.LARGE)) {
            assertThat(next.allocateFrom(JAVA_BYTE, new byte[] {1, 2, 3}).address())
                    .isEqualTo(address);
            assertThat(next.allocateFrom("abc").address()).isEqualTo(address + 8);
            assertThat(RawMemory.getByte(address + 3)).isEqualTo((byte) 9);
            assertThat(RawMemory.getByte(address + 12)).isEqualTo((byte) 9);
        }
    }
}
