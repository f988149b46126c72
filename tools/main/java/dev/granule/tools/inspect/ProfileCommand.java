package dev.granule.tools.inspect;

import dev.granule.sampling.ProfileFormat;
import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;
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
        if (output == null) {
            inspect.print(target.call("Profiler", "profile", ProfileFormat.TEXT.toString()));
        } else {
            Files.write(
                    output,
                    target.call(
                            "Profiler", "profile", ProfileFormat.forFile(output).toString()));
        }
        if (stop) {
            target.call("Profiler", "stop");
        }
        return 0;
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
