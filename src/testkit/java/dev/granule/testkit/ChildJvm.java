package dev.granule.testkit;

import java.util.ArrayList;
import java.util.List;

/// Runs a `main` method in a new JVM that has the tests' class path, assertions and native access.
public final class ChildJvm {
    private ChildJvm() {}

    public static Outcome run(Class<?> mainClass, String... arguments) {
        return run(List.of(), mainClass, arguments);
    }

    public static Outcome run(List<String> jvmOptions, Class<?> mainClass, String... arguments) {
        return Outcome.of(new ProcessBuilder(command(jvmOptions, mainClass, arguments)));
    }

    /// The command line, for a test that starts the process itself.
    public static List<String> command(List<String> jvmOptions, Class<?> mainClass, String... arguments) {
        List<String> command = new ArrayList<>(List.of(ExternalTool.jdk("java"), "-ea", "-XX:-CreateCoredumpOnCrash"));
        command.add("--enable-native-access=ALL-UNNAMED");
        command.addAll(jvmOptions);
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), mainClass.getName()));
        command.addAll(List.of(arguments));
        return command;
    }
}
