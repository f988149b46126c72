package dev.granule.hosts;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.example.host.Application;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.NeedsCodeCache;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// Granule on runtimes that lack most of the JDK's modules.
@NeedsCodeCache
class TrimmedRuntimeTest {
    private static final List<String> ONLY_BASE = List.of("--limit-modules", "java.base");
    private static final String[] BASIC_PARTS = {
        "space", "global", "heap", "codeheap", "codecache", "profiler", "archive"
    };

    @Test
    void allButMonitoringWorksOnJavaBaseAlone() {
        Outcome outcome = ChildJvm.run(ONLY_BASE, Application.class, BASIC_PARTS);
        assertThat(outcome.successfulOut().lines()).containsExactly(BASIC_PARTS);
        assertThat(outcome.err()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"monitoring, java.management", "constructorless, jdk.unsupported"})
    @Tag("long")
    void whatNeedsAModuleNamesIt(String part, String module) {
        Outcome outcome = ChildJvm.run(ONLY_BASE, Application.class, part);
        assertThat(outcome.exitCode()).isNotZero();
        assertThat(outcome.err().lines().findFirst().orElseThrow()).contains(module);
        assertThat(ChildJvm.run(List.of("--limit-modules", module), Application.class, part)
                        .successfulOut())
                .isEqualToIgnoringNewLines(part);
    }

    /// The recipe of docs/safety.md.
    @Test
    @Tag("long")
    void theModuleRunsOnARuntimeThatJlinkMade(@TempDir Path folder) {
        assumeTrue(Files.exists(Locations.GRANULE.resolve("module-info.class")), "Granule was built as a module");
        Path runtime = folder.resolve("runtime");
        Outcome.of(
                        ExternalTool.jdk("jlink"),
                        "--add-modules",
                        "java.base,jdk.unsupported",
                        "--output",
                        runtime.toString())
                .successfulOut();
        List<String> command = new ArrayList<>(List.of(
                runtime.resolve("bin/java").toString(),
                "--module-path=" + Locations.GRANULE + File.pathSeparator + Locations.AGRONA,
                "--add-modules=dev.granule",
                "--enable-native-access=dev.granule",
                "--class-path=" + Locations.APPLICATION,
                Application.class.getName()));
        command.addAll(List.of(BASIC_PARTS));
        Outcome outcome = Outcome.of(new ProcessBuilder(command));
        assertThat(outcome.successfulOut().lines()).containsExactly(BASIC_PARTS);
        assertThat(outcome.err()).isEmpty();
    }
}
