package dev.granule.tools.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.tools.cli.OutputFile;
import dev.granule.tools.codeheap.AnalyticsArguments;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule inspect`: reads Granule's MXBeans in a running JVM.
@Command(
        name = "inspect",
        customSynopsis = "granule inspect PID [metaspace | codeheap [FUNCTION] [GRANULARITY] | profile]",
        description = {
            "Shows the spaces (the default), the code heaps or the profile of a running JVM.",
            "The program needs no preparation, and no port is opened."
        },
        footer = {"", "Example:", "  granule inspect 4711 codeheap all 16k"},
        subcommands = ProfileCommand.class)
public final class InspectCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    /// Optional only so that a subcommand's help needs none.
    @Parameters(index = "0", arity = "0..1", paramLabel = "PID", description = "The process, as jps lists it.")
    @Nullable
    Long pid;

    @Override
    public Integer call() throws IOException {
        metaspace();
        return 0;
    }

    @Command(
            description = "Says where each committed byte of each elastic space is.",
            footer = {"", "Example:", "  granule inspect 4711 metaspace"})
    void metaspace() throws IOException {
        print(target().call("Spaces", "report"));
    }

    @Command(
            description = {
                "Runs a function of the code heap analytics.",
                "The process keeps the snapshot of aggregate for the other functions, until discard or all."
            },
            footer = {
                "",
                "Example:",
                "  granule inspect 4711 codeheap aggregate 16k",
                "  granule inspect 4711 codeheap FreeSpace"
            })
    void codeheap(
            @Parameters(
                            index = "0",
                            arity = "0..1",
                            paramLabel = "FUNCTION",
                            description = AnalyticsArguments.FUNCTION_HELP)
                    @Nullable
                    String function,
            @Parameters(
                            index = "1",
                            arity = "0..1",
                            paramLabel = "GRANULARITY",
                            description = AnalyticsArguments.GRANULARITY_HELP)
                    @Nullable
                    String granularity,
            @Option(
                            names = "--html",
                            paramLabel = "FILE",
                            description = "Also write a self-contained page of the heaps.")
                    @Nullable
                    Path html,
            @Option(names = "--force", description = OutputFile.FORCE_HELP) boolean force)
            throws IOException {
        CommandLine command = spec.subcommands().getOrDefault("codeheap", spec.commandLine());
        AnalyticsArguments arguments = AnalyticsArguments.parse(command, function, granularity);
        if (html != null) {
            OutputFile.requireUsable(command, html, null, OutputFile.Kind.HTML, force);
            Files.write(html, target().call("CodeHeaps", "html"));
        }
        print(target().call("CodeHeaps", "analytics", arguments.function().toString(), arguments.granularityBytes()));
    }

    TargetJvm target() {
        if (pid == null) {
            throw new ParameterException(spec.commandLine(), "Missing required parameter: 'PID'");
        }
        return new TargetJvm(pid);
    }

    void print(byte[] text) {
        spec.commandLine().getOut().print(new String(text, UTF_8));
    }
}
