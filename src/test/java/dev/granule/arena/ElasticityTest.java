package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.Eventually;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// That memory goes back, as the kernel sees it.
@EnabledOnOs(OS.LINUX)
class ElasticityTest extends WithKernel {
    private static ElasticArena filled(ElasticSpace space, long sizeBytes) {
        ElasticArena arena = space.newConfinedArena();
        for (long done = 0; done < sizeBytes; done += 1024) {
            arena.allocate(1024).fill((byte) 1);
        }
        return arena;
    }

    @Test
    void anIdleProcessGetsItsMemoryBackWithNoFurtherCall() {
        ElasticSpace space = builder.purgeDelay(Duration.ofMillis(50)).build();
        filled(space, 10 * MIB).close();
        filled(space, 1024).close();
        Eventually.holds("everything is unmapped", () -> calls.mappedBytes() == 0);
        assertThat(space.stats().committedBytes()).isZero();
    }

    @Test
    void purgeReturnsFreeGranulesAtOnceAndKeepsLiveOnes() {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofDays(1)).build()) {
            List<ElasticArena> arenas =
                    Stream.generate(() -> filled(space, 128 << 10)).limit(100).toList();
            assertThat(residentBytes()).isBetween(100L * (128 << 10), 100L * (129 << 10));
            long mappingsBefore = mappingCount();

            IntStream.range(0, 50).forEach(i -> arenas.get(2 * i).close());
            space.purge();
            assertThat(residentBytes()).isBetween(50L * (128 << 10), 50L * (130 << 10));
            assertThat(mappingCount()).isLessThanOrEqualTo(mappingsBefore);

            IntStream.range(0, 50).forEach(i -> arenas.get(2 * i + 1).close());
            space.purge();
            assertThat(calls.mappedBytes()).isZero();
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 1 << 20, 16 << 20})
    void noMoreThanTheRetainLimitOutlastsAClose(long limitBytes) {
        try (ElasticSpace space =
                builder.retainLimit(limitBytes).purgeDelay(Duration.ofDays(1)).build()) {
            Stream.generate(() -> filled(space, MIB)).limit(40).toList().forEach(ElasticArena::close);
            assertThat(residentBytes()).isBetween(Math.max(0, limitBytes - 8 * MIB), limitBytes);
        }
    }

    @Test
    void aFreedLargeBlockGoesBackAtOnce() {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment block = arena.allocate(9 * MIB);
            assertThat(residentBytes()).as("fresh pages need no zeroing").isZero();
            arena.deallocate(block.fill((byte) 1));
            assertThat(residentBytes()).isZero();
            assertThat(space.stats().committedBytes()).isZero();
        }
    }

    @Test
    void aSmallRequestDoesNotHoldOnToALargeDirtyChunk() {
        try (ElasticSpace space = builder.purgeDelay(Duration.ofDays(1)).build()) {
            try (ElasticArena first = space.newConfinedArena()) {
                first.allocate(4 * MIB).fill((byte) 1);
            }
            try (ElasticArena second = space.newConfinedArena()) {
                second.allocate(2 * MIB + 4096);
                space.purge();
                assertThat(residentBytes()).isLessThan(2 * MIB + (128 << 10));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void closingASpaceLeavesOpenArenasWorkingAndUnmapsAfterTheLast(boolean fixed) {
        ElasticSpace space = (fixed ? builder.capacity(64 * MIB) : builder).build();
        ElasticArena holder = space.newSharedArena();
        ElasticArena stillEmpty = space.newConfinedArena();
        MemorySegment block = holder.allocateFrom(JAVA_LONG, 7L);
        space.close();
        space.close();

        assertThatIllegalStateException().isThrownBy(space::newConfinedArena).withMessageContaining("closed");
        assertThat(block.get(JAVA_LONG, 0)).isEqualTo(7);
        holder.close();
        stillEmpty.allocate(5 * MIB).fill((byte) 1);
        stillEmpty.close();
        assertThat(calls.mappedBytes()).isZero();
    }

    @Test
    void anAutomaticArenaIsFreedOnceCollected() {
        try (ElasticSpace space = builder.retainLimit(0).build()) {
            space.newAutoArena().allocate(MIB).fill((byte) 1);
            Eventually.holdsAfterCollection("it is freed", () -> space.stats().committedBytes() == 0);
            space.verifyNoOpenArenas();
        }
    }

    @Test
    void theGlobalSpaceCannotBeClosed() {
        assertThatExceptionOfType(UnsupportedOperationException.class).isThrownBy(ElasticSpace.global()::close);
    }
}
