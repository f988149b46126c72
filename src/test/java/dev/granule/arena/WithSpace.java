package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.os.RawMemory;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;

/// Gives each test a space of its own with one arena, and checks the space afterwards.
abstract class WithSpace {
    static final long KIB = 1 << 10;
    static final long MIB = 1 << 20;

    final ElasticSpace space =
            ElasticSpace.builder().name("test").purgeDelay(Duration.ofDays(1)).build();
    final ElasticArena arena = space.newConfinedArena("first", GrowthPolicy.STANDARD);

    @AfterEach
    void verifyAndFinishEmpty() {
        space.verify();
        if (arena.scope().isAlive()) {
            arena.close();
        }
        space.verifyNoOpenArenas();
        space.close();
        assertThat(space.stats().reservedBytes()).isZero();
    }

    static void assertZero(MemorySegment segment) {
        assertThat(RawMemory.isZero(segment.address(), segment.byteSize()))
                .as("%s is zero", segment)
                .isTrue();
    }
}
