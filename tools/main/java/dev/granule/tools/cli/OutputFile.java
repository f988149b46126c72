package dev.granule.tools.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/// Checks on a file that a command will write, made before the work so that none is wasted.
public final class OutputFile {
    /// The help text of a command's `--force` option.
    public static final String FORCE_HELP = "Replace the output even if it is another kind of file.";

    private static final int HEAD_BYTES = 4096;

    /// A kind of file that a command writes.
    ///
    /// @param name as it reads after "is not", such as `an archive`
    /// @param start matches the beginning of such a file, whose first 4 KiB are read as Latin-1
    public record Kind(String name, Pattern start) {
        public static final Kind ARCHIVE = of("an archive", "\\x89GRANULE");
        public static final Kind HTML = of("an HTML page", "(?i)(\\xEF\\xBB\\xBF)?\\s*<(!doctype html|html)");

        /// A kind whose files begin with a match of `regex`.
        public static Kind of(String name, String regex) {
            return new Kind(name, Pattern.compile(regex));
        }
    }

    private OutputFile() {}

    /// Whether the user has given `-`, which a command that can write to standard output must test first.
    public static boolean isStandardOutput(Path output) {
        return output.toString().equals("-");
    }

    /// Like [#requireUsable(CommandLine, Path, Path)]. Unless `force` is set, it also refuses to replace a file
    /// that has content of another kind, which is most likely an input in the wrong place on the command line.
    public static void requireUsable(CommandLine command, Path output, @Nullable Path input, Kind kind, boolean force)
            throws IOException {
        requireUsable(command, output, input);
        if (!force && Files.isRegularFile(output) && !isEmptyOr(kind, output)) {
            throw new BadInputException(output + ": exists and is not " + kind.name()
                    + "; choose another name, or replace it with --force");
        }
    }

    /// Refuses an output that is `-`, the input or a folder, or whose folder is missing.
    public static void requireUsable(CommandLine command, Path output, @Nullable Path input) throws IOException {
        if (isStandardOutput(output)) {
            throw new ParameterException(
                    command, "this output cannot go to standard output; name a file, or write ./- for one named -");
        }
        if (input != null && Files.exists(output) && Files.exists(input) && Files.isSameFile(output, input)) {
            throw new ParameterException(command, output + " would overwrite the input");
        }
        if (Files.isDirectory(output)) {
            throw new BadInputException(output + ": is a folder, not a file");
        }
        Path folder = output.toAbsolutePath().getParent();
        if (folder != null && !Files.isDirectory(folder)) {
            throw new BadInputException(output + ": its folder does not exist");
        }
    }

    private static boolean isEmptyOr(Kind kind, Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            String head = new String(in.readNBytes(HEAD_BYTES), ISO_8859_1);
            return head.isEmpty() || kind.start().matcher(head).lookingAt();
        }
    }
}
