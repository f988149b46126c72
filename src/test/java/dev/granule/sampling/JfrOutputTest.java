package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.shop.Shop;
import dev.granule.sampling.format.Site;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// Reads our files, and our events in the JDK's recordings, with the JDK's readers.
class JfrOutputTest {
    @TempDir
    Path folder;

    @Test
    void jfrPrintShowsSitesWithTheirStacks() throws IOException {
        Path file = write(Profiles.example());
        assertThat(jfrPrint(file).replaceAll("\\s+", " "))
                .contains("dev.granule.AllocationSite {")
                .contains("owner = \"cache\" allocatedBlocks = 40 allocatedBytes = 3.9 kB liveBlocks = 30")
                .contains("stackTrace = [ com.example.Cache.put() line: 42 com.example.App.main() line: 7 ]")
                .contains("stackTrace = [ com.example.Row.<init>() com.example.App.main() line: 7 ]")
                .contains("stackTrace = [ com.example.Cache.put() line: 42 ... ]");
    }

    @Test
    void theConsumerApiReadsExactValues() throws IOException {
        List<RecordedEvent> events = RecordingFile.readAllEvents(write(Profiles.example()));
        assertThat(events)
                .extracting(event -> event.getLong("allocatedBytes"))
                .containsExactly(4000L, 200L, 6L << 30, 70L);
        assertThat(events).extracting(event -> event.getLong("liveBytes")).containsExactly(3000L, 100L, 0L, 0L);
        assertThat(events.get(1).getString("owner")).isEqualTo(Profiles.AWKWARD_OWNER);
        assertThat(events.getFirst().getStartTime()).isEqualTo(Profiles.START.plusMillis(1500));
    }

    /// An event's size counts itself, so the sizes at which it gains a byte are special.
    @Test
    void eventsOfEverySizeAreRead() throws IOException {
        List<String> owners = IntStream.concat(IntStream.range(90, 140), IntStream.range(16_350, 16_390))
                .mapToObj("x"::repeat)
                .toList();
        Path file = write(Profiles.of(owners.stream()
                .map(owner -> new Site(owner, List.of(), false, 1, 1, 1, 1))
                .toList()));
        assertThat(RecordingFile.readAllEvents(file))
                .extracting(event -> event.getString("owner"))
                .isEqualTo(owners);
    }

    @Test
    void anEmptyProfileIsAValidRecording() throws IOException {
        assertThat(RecordingFile.readAllEvents(write(Profiles.of(List.of())))).isEmpty();
    }

    @Test
    void aRunningRecordingGetsEachSample() throws IOException {
        Path file = folder.resolve("running.jfr");
        try (Profiler profiler = Profiler.builder().interval(10).start();
                Recording recording = new Recording();
                Arena arena = SampledArena.of(Arena.ofConfined(), "ledger")) {
            recording.start();
            Shop.keepReceipt(arena);
            recording.stop();
            recording.dump(file);
        }
        assertThat(jfrPrint(file))
                .containsOnlyOnce("dev.granule.AllocationSample {")
                .contains("owner = \"ledger\"", "caller = \"com.example.shop.Shop.keepReceipt:")
                .contains("size = 1000 bytes", "weight = 1000 bytes");
    }

    private Path write(Profile profile) throws IOException {
        Path file = folder.resolve("memory.jfr");
        profile.write(file);
        return file;
    }

    private static String jfrPrint(Path file) {
        return Outcome.of(ExternalTool.jdk("jfr"), "-J-Duser.language=en", "print", file.toString())
                .successfulOut();
    }
}
