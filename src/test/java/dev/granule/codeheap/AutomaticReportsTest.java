package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AutomaticReportsTest {
    /// Is refused twice by one heap, closes another, and leaves the first open.
    public static void main(String[] arguments) {
        CodeHeap full = CodeHeap.builder().name("small").capacity(1 << 16).build();
        for (int i = 0; i < 2; i++) {
            assertThatThrownBy(() -> full.allocate(1 << 20)).isInstanceOf(MemoryLimitException.class);
        }
        CodeHeap.builder().name("closed").build().close();
    }

    @ParameterizedTest
    @CsvSource({"full, small", "exit, closed small", "'Full, exit', small closed small"})
    void printsAllReportsOnceForEachOccasion(String occasions, String heaps) {
        String err = run(occasions);
        assertThat(Pattern.compile("=== MethodNames: code heap \"(\\w+)\"")
                        .matcher(err)
                        .results()
                        .map(found -> found.group(1)))
                .containsExactly(heaps.split(" ", -1));
    }

    @Test
    void namesTheChoicesForAnUnknownOccasion() {
        assertThat(run("true"))
                .contains("takes full, exit or full,exit, not \"true\"")
                .doesNotContain("===");
    }

    private static String run(String occasions) {
        Outcome outcome = ChildJvm.run(List.of("-Dgranule.codeheap.report=" + occasions), AutomaticReportsTest.class);
        assertThat(outcome.successfulOut()).isEmpty();
        return outcome.err();
    }
}
