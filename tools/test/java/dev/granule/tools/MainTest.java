package dev.granule.tools;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MainTest {
    private static final Pattern SUBCOMMAND = Pattern.compile("(?m)^  ([a-z]+)  ");

    @Test
    void everyCommandHasHelpWithAnExample() {
        assertThat(commandsWithHelp(List.of()))
                .contains("compare", "trace stats", "archive pack", "inspect profile", "run");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "compair", "inspect", "inspect one", "codeheap a b c d", "inspect 1 profile --depth 3"})
    void badUsageExitsWithTwo(String line) {
        Outcome outcome = CliRun.of(line.isEmpty() ? new Object[0] : line.split(" ", -1));
        assertThat(outcome.exitCode()).isEqualTo(2);
        assertThat(outcome.out()).isEmpty();
        assertThat(outcome.err()).startsWith("granule: ").contains("--help");
    }

    private static List<String> commandsWithHelp(List<String> command) {
        String name = String.join(" ", command);
        String help = CliRun.of(with(command, "--help").toArray()).successfulOut();
        assertThat(help).containsPattern("(?s)Examples?:.*granule " + String.join(" .*", command));
        List<String> names = new ArrayList<>(List.of(name));
        int list = help.indexOf("Commands:");
        if (list >= 0) {
            SUBCOMMAND
                    .matcher(help.substring(list))
                    .results()
                    .forEach(found -> names.addAll(commandsWithHelp(with(command, found.group(1)))));
        }
        return names;
    }

    private static List<String> with(List<String> words, String last) {
        return Stream.concat(words.stream(), Stream.of(last)).toList();
    }
}
