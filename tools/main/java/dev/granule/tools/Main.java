package dev.granule.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.MemoryLimitException;
import dev.granule.tools.archive.ArchiveCommand;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.StandardOutput;
import dev.granule.tools.codeheap.CodeHeapCommand;
import dev.granule.tools.compare.CompareCommand;
import dev.granule.tools.inspect.InspectCommand;
import dev.granule.tools.jit.RunCommand;
import dev.granule.tools.trace.TraceCommand;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/// The `granule` command. Results go to standard output and progress to standard error; the exit code is 0 for
/// success, 1 for bad input and 2 for bad usage.
@Command(
        name = "granule",
        description = "Measures allocators, and works with Granule's archives, code heaps and profiles.",
        footer = {"", "Example:", "  granule compare"},
        versionProvider = Main.Version.class,
        subcommands = {
            CompareCommand.class,
            TraceCommand.class,
            ArchiveCommand.class,
            CodeHeapCommand.class,
            InspectCommand.class,
            RunCommand.class
        })
public final class Main {
    private static final int BAD_INPUT = 1;
    private static final int BAD_USAGE = 2;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    @Option(names = "--version", versionHelp = true, description = "Show the version.")
    boolean version;

    private Main() {}

    public static void main(String[] arguments) {
        System.exit(run(
                StandardOutput.open(), StandardOutput::isPipe, new PrintWriter(System.err, true, UTF_8), arguments));
    }

    /// Runs one command line, and returns its exit code.
    public static int run(PrintWriter out, PrintWriter err, String... arguments) {
        return run(out, () -> false, err, arguments);
    }

    private static int run(PrintWriter out, BooleanSupplier outIsPipe, PrintWriter err, String... arguments) {
        int exitCode = new CommandLine(new Main())
                .setOut(out)
                .setErr(err)
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler(Main::reportBadUsage)
                .setExecutionExceptionHandler(Main::reportBadInput)
                .execute(arguments);
        if (out.checkError() && exitCode == 0 && !outIsPipe.getAsBoolean()) {
            err.println("granule: cannot write to standard output");
            exitCode = BAD_INPUT;
        }
        err.flush();
        return exitCode;
    }

    private static int reportBadUsage(ParameterException failure, String[] arguments) {
        CommandLine command = failure.getCommandLine();
        command.getErr().println("granule: " + failure.getMessage());
        UnmatchedArgumentException.printSuggestions(failure, command.getErr());
        command.getErr().print(command.getHelp().fullSynopsis());
        command.getErr().println("Try '" + command.getCommandSpec().qualifiedName() + " --help'.");
        return BAD_USAGE;
    }

    private static int reportBadInput(Exception failure, CommandLine command, ParseResult parsed) throws Exception {
        Throwable cause =
                failure instanceof UncheckedIOException ? Objects.requireNonNull(failure.getCause()) : failure;
        String message = switch (cause) {
            case NoSuchFileException missing -> missing.getFile() + ": no such file or folder";
            case AccessDeniedException denied -> denied.getFile() + ": permission denied";
            case IOException _, BadInputException _, MemoryLimitException _ ->
                Objects.requireNonNullElse(cause.getMessage(), cause.toString());
            default -> throw failure;
        };
        command.getErr().println("granule: " + message.replaceAll("\\p{Cntrl}+", " "));
        return BAD_INPUT;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            String version = Main.class.getPackage().getImplementationVersion();
            return new String[] {"granule " + Objects.requireNonNullElse(version, "(not packaged)")};
        }
    }
}
