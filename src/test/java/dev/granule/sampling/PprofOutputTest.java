package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// Reads our files with `go tool pprof`.
class PprofOutputTest {
    @TempDir
    Path folder;

    @Test
    void pprofReadsEveryValueFrameAndLabel() throws IOException {
        assertThat(pprof(Profiles.example(), "-raw"))
                .contains("PeriodType: space bytes", "Period: 524288", "Duration: 1.5s", "Time: 2025-09-1")
                .contains("alloc_objects/count alloc_space/bytes inuse_objects/count inuse_space/bytes[dflt]")
                .containsPattern("40 +4000 +30 +3000: 1 2 \n +owner:\\[cache]")
                .containsPattern("500 +6442450944 +0 +0: 4 2 \n +owner:\\[rows]")
                .containsPattern("1: .* com.example.Cache.put com/example/Cache.java:42")
                .contains("com.example.Row.<init>", "(truncated)", "(other stacks)", Profiles.AWKWARD_OWNER);
    }

    @Test
    void pprofRanksLinesByLiveBytes() throws IOException {
        assertThat(pprof(Profiles.example(), "-top", "-lines", "-unit=B", "-tagfocus=owner=cache"))
                .contains("Type: inuse_space")
                .containsPattern("3000B .* com.example.Cache.put com/example/Cache.java:42");
    }

    @Test
    void pprofReadsAnEmptyProfile() throws IOException {
        assertThat(pprof(Profiles.of(List.of()), "-top")).contains("of 0 total");
    }

    private String pprof(Profile profile, String... options) throws IOException {
        Path file = folder.resolve("memory.pb.gz");
        profile.write(file);
        List<String> command = new ArrayList<>(List.of(ExternalTool.require("go"), "tool", "pprof"));
        command.addAll(List.of(options));
        command.add(file.toString());
        Outcome outcome = Outcome.of(new ProcessBuilder(command));
        assertThat(outcome.err()).doesNotContainIgnoringCase("symboliz");
        return outcome.successfulOut();
    }
}
