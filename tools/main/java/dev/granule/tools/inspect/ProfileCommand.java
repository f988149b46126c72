package dev.granule.tools.inspect;

import dev.granule.sampling.ProfileFormat;
import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;
import dev.granule.tools.cli.OutputFile;
import dev.granule.tools.cli.OutputFile.Kind;
import dev.granule.tools.cli.SizeConverter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParentCommand;
import picocli.CommandLine.Spec;

/// `granule inspect PID profile`: starts, reads and stops the profiler of a running JVM.
@Command(
        name = "profile",
        description = "Shows which lines allocated off-heap memory, and which still hold it.",
        footer = {
            "",
            "Example:",
            "  granule inspect 4711 profile --start",
            "  granule inspect 4711 profile --output memory.html --stop"
        })
final class ProfileCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @ParentCommand
    @SuppressWarnings("NullAway.Init") // Set by picocli.
    InspectCommand inspect;

    @Option(names = "--start", description = "Start a profiler, if the program runs none.")
    boolean start;

    @Option(
            names = "--interval",
            paramLabel = "SIZE",
            converter = SizeConverter.class,
            description = "With --start: the average bytes between samples (default: 512k).")
    long intervalBytes = Sampler.DEFAULT_INTERVAL_BYTES;

    @Option(
            names = "--depth",
            paramLabel = "N",
            description = "With --start: the frames kept of a stack (default: 64).")
    int stackDepth = Profiler.DEFAULT_STACK_DEPTH;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FILE",
            description = "Write a file: pprof, unless its extension is html, collapsed, live.collapsed, jfr or txt.")
    @Nullable
    Path output;

    @Option(names = "--force", description = OutputFile.FORCE_HELP)
    boolean force;

    @Option(names = "--stop", description = "After reading the profile, stop the profiler of --start.")
    boolean stop;

    @Override
    public Integer call() throws IOException {
        requireMatchingOptions();
        TargetJvm target = inspect.target();
        if (start) {
            target.call("Profiler", "start", intervalBytes, stackDepth);
            spec.commandLine()
                    .getErr()
                    .println("granule: profiling; run the command without --start to see the result");
            return 0;
        }
        if (output == null || OutputFile.isStandardOutput(output)) {
            inspect.print(target.call("Profiler", "profile", ProfileFormat.TEXT.toString()));
        } else {
            ProfileFormat format = ProfileFormat.forFile(output);
            OutputFile.requireUsable(spec.commandLine(), output, null, kindOf(format), force);
            Files.write(output, target.call("Profiler", "profile", format.toString()));
        }
        if (stop) {
            target.call("Profiler", "stop");
        }
        return 0;
    }

    /// How an earlier profile in this format begins.
    private static Kind kindOf(ProfileFormat format) {
        return switch (format) {
            // A gzip header with no name, time or operating system, unlike that of the gzip command.
            case PPROF -> Kind.of("a pprof profile", "(?s)\\x1F\\x8B\\x08\\x00{5}.\\xFF");
            // A first line that ends in an owner and a number, or is longer than what is read.
            case COLLAPSED, COLLAPSED_LIVE -> Kind.of("a collapsed profile", "[^\\n]*;[^\\n]*(] \\d+\\n|\\z)");
            case HTML -> Kind.HTML;
            // The clock of a real flight recording does not start at zero.
            case JFR -> Kind.of("a profile", "(?s)FLR\\x00.{44}\\x00{8}");
            case TEXT -> Kind.of("a profile", "[\\d.]+ \\w+ live of ");
        };
    }

    private void requireMatchingOptions() {
        var given = spec.commandLine().getParseResult();
        if (start && (stop || output != null)) {
            throw new ParameterException(spec.commandLine(), "--start goes with neither --stop nor --output");
        }
        if (!start && (given.hasMatchedOption("--interval") || given.hasMatchedOption("--depth"))) {
            throw new ParameterException(spec.commandLine(), "--interval and --depth need --start");
        }
    }
}
