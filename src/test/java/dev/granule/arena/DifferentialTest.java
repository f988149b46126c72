package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.MemoryLimitException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Runs the same programs on the JDK's arenas and on Granule's, and allows only the differences in `docs/arenas.md`.
@Tag("contract")
class DifferentialTest {
    private static final int PROGRAMS = 24;

    @ParameterizedTest
    @ValueSource(strings = {"confined", "shared", "automatic"})
    void randomProgramsSeeTheSame(String kind) {
        // In the global space, other tests' automatic arenas would make each refusal wait for a collection.
        ElasticSpace space = ElasticSpace.builder().build();
        List<String> all = new ArrayList<>();
        for (int seed = 0; seed < PROGRAMS; seed++) {
            List<String> expected = new RandomArenaProgram(openJdk(kind), seed, kind.equals("automatic")).run();
            List<String> actual = new RandomArenaProgram(open(space, kind), seed, kind.equals("automatic")).run();
            assertThat(actual.stream().map(DifferentialTest::allowKnownDifference))
                    .as("seed %d", seed)
                    .containsExactlyElementsOf(expected);
            all.addAll(expected);
        }
        assertThat(String.join("\n", all))
                .contains("IllegalArgumentException", "NullPointerException", "IndexOutOfBoundsException")
                .contains(
                        switch (kind) {
                            case "confined" -> List.of("WrongThreadException", "OutOfMemoryError", "suppressed [A");
                            case "shared" -> List.of("IllegalStateException", "OutOfMemoryError", "suppressed [A");
                            default -> List.of("UnsupportedOperationException");
                        });
    }

    /// The one case in which the JDK differs: with no allocation before them, it runs the first action first.
    @ParameterizedTest
    @ValueSource(strings = {"confined", "shared"})
    void theLastActionRunsFirstEvenInAnArenaWithNoBlock(String kind) {
        for (int round = 0; round < 3; round++) {
            List<Integer> order = new ArrayList<>();
            try (Arena arena = open(ElasticSpace.global(), kind)) {
                Stream.of(0, 1, 2).forEach(id -> MemorySegment.NULL.reinterpret(arena, _ -> order.add(id)));
            }
            assertThat(order).containsExactly(2, 1, 0);
        }
    }

    @Test
    void whatIsAskedToBeDenseStaysSo() {
        try (ElasticSpace words = ElasticSpace.builder().defaultAlignment(8).build();
                Arena dense = words.newConfinedArena();
                Arena usual = ElasticArena.ofShared()) {
            assertThat(-dense.allocate(24).address() + dense.allocate(24).address())
                    .isEqualTo(24);
            assertThat(-usual.allocate(JAVA_LONG, 3).address()
                            + usual.allocate(24, 8).address())
                    .isEqualTo(24);
            assertThat(-usual.allocate(JAVA_INT).address()
                            + usual.allocate(JAVA_BYTE).address())
                    .isEqualTo(8);
        }
    }

    @Test
    void aTinyBlockThatGrowsGetsTheDefaultAlignment() {
        try (ElasticArena arena = ElasticArena.ofConfined()) {
            for (int block = 0; block < 4; block++) {
                arena.allocate(8);
                assertThat(arena.reallocate(arena.allocate(8), 32).address() % 16)
                        .isZero();
            }
        }
    }

    private static String allowKnownDifference(String line) {
        return line.replace(MemoryLimitException.class.getSimpleName(), OutOfMemoryError.class.getSimpleName());
    }

    private static Arena openJdk(String kind) {
        return switch (kind) {
            case "confined" -> Arena.ofConfined();
            case "shared" -> Arena.ofShared();
            default -> Arena.ofAuto();
        };
    }

    private static Arena open(ElasticSpace space, String kind) {
        return switch (kind) {
            case "confined" -> space.newConfinedArena();
            case "shared" -> space.newSharedArena();
            default -> space.newAutoArena();
        };
    }
}
