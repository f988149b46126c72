package dev.granule.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// Compiles and runs an example of `docs/integrations.md`, on the class path of the adapter that is being tested.
public final class IntegrationExample {
    private static final Path PAGE = Path.of("../../../docs/integrations.md");
    private static final Pattern EXAMPLE = Pattern.compile("(?ms)^```java\\R((?:import [^\\n]*\\R)*)(.*?)^```");

    private IntegrationExample() {}

    /// Runs the one example under `heading` as the body of a `main` method, and returns what it printed.
    public static String run(String heading, Path folder, String... jvmOptions) throws IOException {
        Matcher section =
                Pattern.compile("(?ms)^## " + heading + "$(.*?)(^## |\\z)").matcher(Files.readString(PAGE));
        assertThat(section.find()).as("section %s", heading).isTrue();
        List<String> programs = EXAMPLE.matcher(section.group(1))
                .results()
                .map(example -> example.group(1) + "void main() throws Exception {\n" + example.group(2) + "}\n")
                .toList();
        assertThat(programs).hasSize(1);

        List<String> command = new ArrayList<>(List.of(ExternalTool.jdk("java"), "-XX:TieredStopAtLevel=1"));
        command.addAll(List.of(jvmOptions));
        command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-cp", System.getProperty("java.class.path")));
        command.add(Files.writeString(folder.resolve("Example.java"), programs.getFirst())
                .toString());
        Outcome outcome = Outcome.of(new ProcessBuilder(command));
        assertThat(outcome.err()).doesNotContain("WARNING");
        return outcome.successfulOut();
    }
}
