package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// Views on the module path, where a user's module can see only what the library exports.
class ViewModuleTest {
    private static final Map<String, String> SOURCES = Map.of(
            "module-info.java", "module app { requires dev.granule; exports app.api; opens app.inner to dev.granule; }",
            "app/api/Exported.java",
                    "package app.api; public interface Exported { String name(); default int size() { return 7; } }",
            "app/hidden/Hidden.java", "package app.hidden; public interface Hidden { String name(); }",
            "app/inner/Main.java", """
                    package app.inner;
                    import dev.granule.archive.*;
                    public class Main {
                        private interface Opened { String name(); }
                        public static void main(String[] arguments) throws Exception {
                            var file = java.nio.file.Path.of(arguments[0]);
                            ArchiveWriter.write(file, java.util.Map.of("name", "Ada"));
                            ArchiveValue root = Archive.open(file).root();
                            var exported = root.view(app.api.Exported.class);
                            System.out.println(exported.name() + exported.size() + root.view(Opened.class).name());
                            System.out.println(Materializer.builder().build().view(root, Opened.class).name());
                            try {
                                root.view(app.hidden.Hidden.class);
                            } catch (IllegalArgumentException e) {
                                System.out.println(e.getMessage());
                            }
                        }
                    }
                    """);

    @Test
    void anInterfaceMustBeExportedOrOpenedAndNeedsNoFlag(@TempDir Path folder) throws Exception {
        assumeTrue(
                Files.exists(locationOf(Archive.class).resolve("module-info.class")),
                "the library is built as a module");
        String library = Stream.of(Archive.class, BitUtil.class, Nullable.class)
                .map(type -> locationOf(type).toString())
                .collect(Collectors.joining(File.pathSeparator));
        List<String> javac = new ArrayList<>(
                List.of("-proc:none", "-p", library, "-d", folder.resolve("app").toString()));
        for (Map.Entry<String, String> source : SOURCES.entrySet()) {
            Path file = folder.resolve("sources").resolve(source.getKey());
            Files.createDirectories(file.getParent());
            javac.add(Files.writeString(file, source.getValue()).toString());
        }
        assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, javac.toArray(String[]::new)))
                .isZero();

        Outcome outcome = Outcome.of(
                ExternalTool.jdk("java"),
                "--module-path=" + library + File.pathSeparator + folder.resolve("app"),
                "--module=app/app.inner.Main",
                folder.resolve("archive").toString());

        assertThat(outcome.successfulOut())
                .containsSubsequence("Ada7Ada\n", "Ada\n", "opens app.hidden to dev.granule");
        assertThat(outcome.err()).isEmpty();
    }

    private static Path locationOf(Class<?> type) {
        return Path.of(URI.create(
                type.getProtectionDomain().getCodeSource().getLocation().toString()));
    }
}
