package dev.granule.tools.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/// Checks on a file that a command will write, made before the work so that none is wasted.
public final class OutputFile {
    private OutputFile() {}

    /// Refuses an output that is the input or a folder, or whose folder is missing.
    public static void requireUsable(CommandLine command, Path output, @Nullable Path input) throws IOException {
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
}
