package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.arena.SpaceReport.ArenaSummary;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.List;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpaceReportTest extends WithSpace {
    /// Each line is worked out from 4 KiB chunks and granules.
    @Test
    void everyLineOfTheWasteTableIsRight() {
        MemorySegment freed = arena.allocate(1000);
        arena.allocate(3000);
        try (ElasticArena closed = space.newConfinedArena()) {
            closed.allocate(8);
            arena.allocate(200);
        }
        arena.deallocate(freed);
        try (ElasticArena micro = space.newConfinedArena("micro", GrowthPolicy.MICRO)) {
            micro.allocate(96);

            SpaceReport report = space.report();
            SpaceReport.Waste waste = report.waste();
            assertThat(report.stats().committedBytes()).isEqualTo(4 * 4096);
            assertThat(report.stats().usedBytes()).isEqualTo(3000 + 96 + 200);
            assertThat(waste.committedUnusedBytes()).isEqualTo(4096);
            assertThat(waste.wasteInChunksInUseBytes()).isEqualTo(4096 - 4000);
            assertThat(waste.freeInChunksInUseBytes()).isEqualTo((4096 - 200) + (1024 - 96));
            assertThat(waste.inFreeChunksBytes()).isEqualTo(3 * 1024);
            assertThat(waste.deallocatedBytes()).isEqualTo(1000);
            assertThat(report.largestArenas())
                    .containsExactly(new ArenaSummary("first", 3200, 8192), new ArenaSummary("micro", 96, 1024));
            assertThat(report.toString())
                    .containsPattern("Space \"test\", open arenas: 2")
                    .containsPattern("Deallocated from chunks in use +1,000 +6.1 %")
                    .containsPattern("Total +16,384 +100.0 %")
                    .containsPattern("level 10 +4 KiB +2 +1");
        }
    }

    @Test
    void peaksOutliveTheMemory() {
        arena.allocate(10 * MIB);
        arena.close();
        space.purge();
        assertThat(space.stats().peakCommittedBytes()).isEqualTo(10 * MIB);
        assertThat(space.stats().peakReservedBytes()).isEqualTo(64 * MIB);
    }

    @Test
    void aNameCannotForgeALine() {
        try (ElasticArena _ = space.newConfinedArena("a\n  Total 1", GrowthPolicy.MICRO)) {
            assertThat(space.report().toString()).contains("a_  Total 1");
        }
    }

    @Test
    void openArenasAreNamed() {
        assertThatIllegalStateException()
                .isThrownBy(space::verifyNoOpenArenas)
                .withMessage("space \"test\" has 1 open arenas: [first]");
        assertThat(ElasticSpace.reportAll()).extracting(SpaceReport::name).contains("test");
    }

    @Test
    void aDroppedArenaIsReportedAndItsSegmentsLiveOn() {
        Outcome outcome = ChildJvm.run(DropAnArena.class);
        assertThat(outcome.successfulOut()).contains("[forgotten] 7", "Dropped without close()");
        assertThat(outcome.err())
                .containsOnlyOnce("arena \"forgotten\" of space \"global\" was dropped without close()");
    }

    static final class DropAnArena {
        private DropAnArena() {}

        static void main() {
            Warnings.watch();
            ElasticSpace space = ElasticSpace.global();
            ElasticArena closed = space.newConfinedArena("closed", GrowthPolicy.STANDARD);
            closed.close();
            MemorySegment block =
                    space.newConfinedArena("forgotten", GrowthPolicy.STANDARD).allocateFrom(ValueLayout.JAVA_INT, 7);
            try (ElasticArena _ = space.newSharedArena("held", GrowthPolicy.STANDARD)) {
                Eventually.holdsAfterCollection(
                        "it is noticed", () -> !space.report().droppedArenas().isEmpty());
                awaitWarning();
                List<String> names = space.report().droppedArenas().stream()
                        .map(ArenaSummary::name)
                        .toList();
                System.out.println(names + " " + block.get(ValueLayout.JAVA_INT, 0) + "\n" + space.report());
            }
            System.out.println(closed);
        }
    }

    @Test
    void arenasDroppedInALoopDoNotFloodTheLog() {
        List<String> warnings = ChildJvm.run(DropManyArenas.class)
                .err()
                .lines()
                .filter(line -> line.contains("dropped"))
                .toList();
        assertThat(warnings).hasSizeBetween(1, 20).anyMatch(line -> line.endsWith("their names include [request]"));
    }

    static final class DropManyArenas {
        private DropManyArenas() {}

        static void main() {
            Warnings.watch();
            IntStream.range(0, 1000)
                    .forEach(_ -> ElasticSpace.global().newConfinedArena("request", GrowthPolicy.MICRO));
            System.gc();
            awaitWarning();
        }
    }

    /// The log line waits for the JVM's reference handler, and for a look at the space.
    private static void awaitWarning() {
        Eventually.holds("it is logged", () -> ElasticSpace.global().stats().openArenaCount() > 0 && Warnings.seen);
    }

    private static final class Warnings {
        static final Logger LOGGER = Logger.getLogger("dev.granule.arena");
        static volatile boolean seen;

        static void watch() {
            LOGGER.setFilter(_ -> seen = true);
        }
    }

    @Test
    void aRecordingGetsThePeriodicEvent(@TempDir Path folder) throws IOException {
        arena.allocate(1000);
        try (Recording recording = new Recording()) {
            recording.enable("dev.granule.Space").with("period", "endChunk");
            recording.start();
            recording.stop();
            recording.dump(folder.resolve("a.jfr"));
        }
        assertThat(RecordingFile.readAllEvents(folder.resolve("a.jfr")))
                .filteredOn(event -> event.hasField("largestArena")
                        && event.getString("name").equals("test"))
                .isNotEmpty()
                .allMatch(event -> event.getLong("used") == 1000
                        && event.getString("largestArena").equals("first"));
    }
}
