package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import java.lang.foreign.Arena;
import java.util.List;
import org.junit.jupiter.api.Test;

/// What a first allocation loads, which is nearly all of its time.
class StartTest {
    @Test
    void itLoadsNothingForMonitoringAndSpinsNoLambda() {
        List<String> loaded = ChildJvm.run(List.of("-Xlog:class+load:stdout:tid"), AllocateOnce.class)
                .successfulOut()
                .lines()
                .toList();
        String mainThread = loaded.stream()
                .filter(line -> line.contains("ElasticArena "))
                .map(line -> line.substring(0, line.indexOf(']') + 1))
                .findFirst()
                .orElseThrow();
        assertThat(loaded.stream().filter(line -> line.startsWith(mainThread)))
                .anyMatch(line -> line.contains("ChunkManager"))
                .noneMatch(
                        line -> line.matches(".* (jdk\\.jfr|javax?\\.(lang\\.)?management|java\\.util\\.logging)\\..*"))
                .noneMatch(line -> line.matches(".* dev\\.granule\\.\\S*(Report|Survey|Stats|Memset|\\$\\$Lambda).*"));
    }

    static final class AllocateOnce {
        private AllocateOnce() {}

        static void main() {
            try (Arena arena = ElasticArena.ofConfined()) {
                arena.allocate(100);
            }
        }
    }
}
