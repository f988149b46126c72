package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.shop.LeakyShop;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PropertyProfileTest {
    @TempDir
    Path folder;

    @Test
    void writesWhatIsLiveAtExitInTheFormatOfTheName() throws IOException {
        Path file = folder.resolve("shop.live.collapsed");
        assertThat(run("-Dgranule.profile=" + file, "-Dgranule.profile.interval=0", "-Dgranule.profile.depth=1"))
                .isEmpty();
        assertThat(Files.readAllLines(file))
                .singleElement()
                .asString()
                .matches("\\(truncated\\);com.example.shop.Shop.keepReceipt:\\d+;\\[global] 100000");
    }

    @Test
    void writesPprofByDefaultAndFillsInTheProcessId() throws IOException {
        run("-Dgranule.profile=" + folder.resolve("shop-%p"), "-Dgranule.profile.interval=1k");
        try (Stream<Path> files = Files.list(folder)) {
            Path file = files.findFirst().orElseThrow();
            assertThat(file.getFileName().toString()).matches("shop-\\d+");
            assertThat(Outcome.of(ExternalTool.require("go"), "tool", "pprof", "-top", file.toString())
                            .successfulOut())
                    .contains("inuse_space", "Shop.keepReceipt");
        }
    }

    @Test
    void aBadSettingIsNamedAndTheProgramRunsOn() {
        String property = "-Dgranule.profile=" + folder.resolve("out");
        assertThat(run(property + "/missing/out")).contains("is ignored", "is not a folder");
        assertThat(run("-Dgranule.profile")).contains("must name a file");
        assertThat(run(property, "-Dgranule.profile.interval=often")).contains("'often' is not a size");
        assertThat(folder).isEmptyDirectory();
    }

    private static String run(String... jvmOptions) {
        Outcome outcome = ChildJvm.run(List.of(jvmOptions), LeakyShop.class);
        assertThat(outcome.successfulOut()).isEmpty();
        return outcome.err();
    }
}
