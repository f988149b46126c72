package dev.granule.tools.trace.logs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/// Tells whether a recorded command only starts the program that was meant. A tool that is run on such a launcher
/// records the launcher's allocations, and not the program's.
public final class Launchers {
    private static final String SHELL = "(ba|da|a|z|k|mk|c|tc|fi)?sh";
    private static final Pattern SCRIPT_NAME = Pattern.compile(".*\\." + SHELL);
    private static final Pattern LAUNCHER_NAME =
            Pattern.compile(SHELL + "|env|nice|nohup|numactl|setsid|stdbuf|sudo|taskset|time|timeout|xargs");
    private static final Pattern SHELL_SCRIPT = Pattern.compile("#!.*[/ ]" + SHELL + "\\s");
    private static final int FIRST_LINE_BYTES = 256;

    private Launchers() {}

    /// What is wrong with recording `command`, if anything. The trace's own path helps to find a script.
    public static Optional<String> doubt(String command, Path trace) {
        // valgrind writes a space in a word with a backslash before it.
        String program = command.strip().split("(?<!\\\\)\\s", 2)[0].replace("\\ ", " ");
        String name = program.substring(program.lastIndexOf('/') + 1);
        String kind;
        if (SCRIPT_NAME.matcher(name).matches() || places(program, trace).anyMatch(Launchers::isShellScript)) {
            kind = "a script";
        } else if (LAUNCHER_NAME.matcher(name).matches()) {
            kind = "a script's shell or another launcher";
        } else {
            return Optional.empty();
        }
        return Optional.of(
                "the recorded command, %s, is %s, so these are its allocations and not those of a program that it starts"
                        .formatted(program, kind));
    }

    /// Where the program may be, if the trace was recorded on this machine.
    private static Stream<File> places(String program, Path trace) {
        Stream<String> folders = program.contains("/")
                ? Stream.of(program.startsWith("/") ? "/" : ".", trace.toAbsolutePath() + "/..")
                : Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1));
        return folders.map(
                folder -> new File(Path.of(folder).normalize().toAbsolutePath().toFile(), program));
    }

    private static boolean isShellScript(File file) {
        // A pipe or a device could block, and the kernel's own files have no length.
        if (!file.isFile() || file.length() == 0) {
            return false;
        }
        try (InputStream in = Files.newInputStream(file.toPath())) {
            return SHELL_SCRIPT
                    .matcher(new String(in.readNBytes(FIRST_LINE_BYTES), ISO_8859_1))
                    .lookingAt();
        } catch (IOException | InvalidPathException unreadable) {
            return false;
        }
    }
}
