package dev.granule.tools.compare;

import com.sun.management.OperatingSystemMXBean;
import dev.granule.text.ByteSize;
import dev.granule.tools.allocators.Peer;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.OutputFile;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.trace.BuiltInWorkload;
import dev.granule.tools.trace.EventWriter;
import dev.granule.tools.trace.Trace;
import dev.granule.tools.trace.TraceCommand;
import dev.granule.tools.trace.TraceFormat;
import dev.granule.tools.trace.TraceStats;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule compare`.
@Command(
        name = "compare",
        description = {
            "Replays an allocation trace on Granule and its peers, each in a fresh JVM.",
            "Without a trace, it runs a built-in workload."
        },
        footer = {
            "",
            "Examples:",
            "  granule compare",
            "  granule compare app.mtrace --allocators granule-arena,glibc --html app.html"
        })
public final class CompareCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(arity = "0..1", paramLabel = "TRACE", description = TraceCommand.TRACE_HELP)
    @Nullable
    Path file;

    @Option(
            names = "--allocators",
            paramLabel = "LIST",
            split = ",",
            hideParamSyntax = true,
            description =
                    "Names with commas between: granule-arena, granule-zeroed, granule-codeheap,"
                            + " granule-metaspace (HotSpot logs only),"
                            + " jdk-arena, glibc, mimalloc, jemalloc, tcmalloc, netty, chronicle, or your own class."
                            + " The default is all of these.")
    List<String> allocators = new ArrayList<>();

    @Option(names = "--class-path", paramLabel = "PATH", description = "Where your own allocators' classes are.")
    String classPath = "";

    @Option(names = "--json", description = "Print one JSON object in place of the table.")
    boolean json;

    @Option(names = "--html", paramLabel = "FILE", description = "Also write a self-contained page with charts.")
    @Nullable
    Path html;

    @Override
    public Integer call() throws IOException, InterruptedException {
        List<String> chosen = new AllocatorNames(spec.commandLine(), classPath).resolve(allocators);
        if (html != null) {
            OutputFile.requireUsable(spec.commandLine(), html, file);
        }
        Comparison comparison = compare(chosen);
        if (json) {
            spec.commandLine().getOut().println(JsonReport.of(comparison));
        } else {
            new Table(comparison).print(spec.commandLine().getOut());
        }
        if (html != null) {
            Files.writeString(html, ComparePage.render(comparison));
        }
        comparison.absent().stream()
                .filter(absent -> json || comparison.hasFailure())
                .forEach(absent -> spec.commandLine().getErr().println("granule: " + absent.describe()));
        return comparison.hasFailure() ? 1 : 0;
    }

    private Comparison compare(List<String> chosen) throws IOException, InterruptedException {
        PrintWriter err = spec.commandLine().getErr();
        try (Workers workers = new Workers(classPath);
                Progress progress = Progress.on(err)) {
            Trace trace;
            try (EventWriter events = new EventWriter(workers.eventFile())) {
                trace = file == null ? BuiltInWorkload.generate(events) : Trace.read(file, events, progress);
            }
            progress.close();
            trace.stats().warn(err);
            requireMemoryFor(trace.stats());
            return Comparison.measure(trace, namesFor(trace.stats(), chosen), workers, progress);
        }
    }

    private List<String> namesFor(TraceStats trace, List<String> chosen) {
        String metaspace = Peer.GRANULE_METASPACE.id();
        boolean hotSpot = trace.format() == TraceFormat.HOTSPOT;
        if (chosen.contains(metaspace) && !hotSpot) {
            throw new ParameterException(spec.commandLine(), metaspace + " replays only HotSpot's metaspace logs");
        }
        return !chosen.isEmpty()
                ? chosen
                : Stream.of(Peer.values())
                        .map(Peer::id)
                        .filter(name -> hotSpot || !name.equals(metaspace))
                        .toList();
    }

    /// The replay writes to all that a trace allocates, which the traced program may not have done.
    private static void requireMemoryFor(TraceStats trace) {
        long totalBytes =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        if (trace.peakLiveBytes() > totalBytes) {
            throw new BadInputException("%s: has %s live at its peak, and this machine has %s of memory"
                    .formatted(trace.name(), ByteSize.format(trace.peakLiveBytes()), ByteSize.format(totalBytes)));
        }
    }
}
