package dev.granule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.agrona.BitUtil;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/// Compiles and runs each `java` block of the README and the docs as the body of a `main` method.
///
/// The library is on the module path, so an example sees only what is exported, and the module descriptor is tested
/// too.
class DocExamplesTest {
    private static final Path ROOT = Path.of("..");
    private static final Pattern EXAMPLE = Pattern.compile("(?ms)^```java\\R(.*?)^```");
    private static final Pattern LOCAL_LINK = Pattern.compile("]\\((?!https?:)([\\w./-]+\\.\\w+)[^)]*\\)");

    @TestFactory
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    List<DynamicTest> examplesRun(@TempDir Path folder) throws IOException {
        List<Path> sources = new ArrayList<>();
        for (Path page : pages()) {
            if (page.endsWith("integrations.md")) {
                continue; // Its examples need Netty, Arrow or Micrometer, so each adapter runs its own.
            }
            for (MatchResult example :
                    EXAMPLE.matcher(Files.readString(page)).results().toList()) {
                String name = page.getFileName().toString().replaceAll("\\W", "_") + sources.size();
                sources.add(Files.writeString(folder.resolve(name + ".java"), program(name, example.group(1))));
            }
        }
        assertThat(sources).isNotEmpty();
        compile(sources);
        // They run two at a time, since starting a JVM is most of each one's work.
        try (ExecutorService runners = Executors.newFixedThreadPool(2)) {
            List<DynamicTest> tests = new ArrayList<>();
            for (Path source : sources) {
                String name = source.getFileName().toString().replace(".java", "");
                Future<Outcome> outcome = runners.submit(() -> run(folder, name));
                tests.add(DynamicTest.dynamicTest(name, () -> assertRanCleanly(outcome.get())));
            }
            return tests;
        }
    }

    @Test
    void linksLeadSomewhere() throws IOException {
        for (Path page : pages()) {
            LOCAL_LINK
                    .matcher(Files.readString(page))
                    .results()
                    .forEach(link -> assertThat(page.resolveSibling(link.group(1)))
                            .as("link in %s", page)
                            .exists());
        }
    }

    private static List<Path> pages() throws IOException {
        try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
            return Stream.concat(Stream.of(ROOT.resolve("README.md")), docs)
                    .filter(file -> file.toString().endsWith(".md"))
                    .sorted()
                    .toList();
        }
    }

    private static String program(String name, String body) {
        return """
                import module java.base;
                import module dev.granule;

                public class %s {
                    public static void main(String[] args) throws Throwable {
                %s
                    }
                }
                """.formatted(name, body);
    }

    private static void compile(List<Path> sources) {
        List<String> arguments = new ArrayList<>(List.of("-p", modulePath(), "--add-modules", "dev.granule"));
        sources.forEach(source -> arguments.add(source.toString()));
        ByteArrayOutputStream messages = new ByteArrayOutputStream();
        int status =
                ToolProvider.getSystemJavaCompiler().run(null, messages, messages, arguments.toArray(String[]::new));
        assertThat(status).as(messages.toString(StandardCharsets.UTF_8)).isZero();
    }

    private static Outcome run(Path folder, String name) throws IOException {
        ProcessBuilder java = new ProcessBuilder(
                ExternalTool.jdk("java"),
                "-ea",
                "-XX:TieredStopAtLevel=1",
                "--module-path=" + modulePath(),
                "--add-modules=dev.granule",
                "--enable-native-access=dev.granule,ALL-UNNAMED",
                "--class-path=" + folder,
                name);
        Path workingFolder = Files.createDirectory(folder.resolve(name));
        return Outcome.of(java.directory(workingFolder.toFile()));
    }

    private static void assertRanCleanly(Outcome outcome) {
        outcome.successfulOut();
        assertThat(outcome.err()).doesNotContain("WARNING");
    }

    private static String modulePath() {
        return Stream.of(MemoryLimitException.class, BitUtil.class, org.jspecify.annotations.Nullable.class)
                .map(type -> Path.of(URI.create(
                        type.getProtectionDomain().getCodeSource().getLocation().toString())))
                .map(Path::toString)
                .collect(Collectors.joining(File.pathSeparator));
    }
}
