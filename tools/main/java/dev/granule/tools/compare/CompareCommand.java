package dev.granule.tools.compare;

import dev.granule.text.ByteSize;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.OutputFile;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.measure.Job;
import dev.granule.tools.plan.Plan;
import dev.granule.tools.plan.Plans;
import dev.granule.tools.trace.BuiltInWorkload;
import dev.granule.tools.trace.TraceCommand;
import dev.granule.tools.trace.TraceFiles;
import dev.granule.tools.trace.events.EventWriter;
import dev.granule.tools.trace.events.Trace;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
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
            "  granule compare app.jfr --threads 2 --allocators netty,./libmine.so",
            "  granule compare app.mtrace --allocators granule-arena,glibc --html app.html"
        })
public final class CompareCommand implements Callable<Integer> {
    private static final int MAX_COPIES = 256;
    private static final int MAX_THREADS = 1024;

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
            description = "Names with commas between: granule-arena, granule-zeroed, granule-heap, granule-codeheap,"
                    + " granule-metaspace (HotSpot logs only), jdk-arena, glibc, glibc-trim, mimalloc, mimalloc-heaps,"
                    + " jemalloc, jemalloc-arenas, tcmalloc, netty, chronicle, the path of a malloc library, or your"
                    + " own class. The default is all that suit the trace.")
    List<String> allocators = new ArrayList<>();

    @Option(names = "--class-path", paramLabel = "PATH", description = "Where your own allocators' classes are.")
    String classPath = "";

    @Option(names = "--json", description = "Print one JSON object in place of the table.")
    boolean json;

    @Option(
            names = "--html",
            paramLabel = "FILE",
            description = "Also write a self-contained page with charts; - prints it in place of the table.")
    @Nullable
    Path html;

    @Option(names = "--force", description = OutputFile.FORCE_HELP)
    boolean force;

    @Option(names = "--threads", paramLabel = "N", description = "Run N copies of the trace at once.")
    int copies = 1;

    @Option(names = "--one-thread", description = "Replay all threads of the trace on one, in the order of the file.")
    boolean oneThread;

    @Override
    public Integer call() throws IOException, InterruptedException {
        CommandLine command = spec.commandLine();
        AllocatorNames names = new AllocatorNames(command, classPath);
        List<String> chosen = names.resolve(allocators);
        boolean printsPage = html != null && OutputFile.isStandardOutput(html);
        if (printsPage && json) {
            throw new ParameterException(command, "--json and --html - cannot both have standard output");
        }
        if (copies < 1 || copies > MAX_COPIES) {
            throw new ParameterException(command, "--threads must be from 1 to " + MAX_COPIES + ", not " + copies);
        }
        if (html != null && !printsPage) {
            OutputFile.requireUsable(command, html, file, OutputFile.Kind.HTML, force);
        }
        Comparison comparison = compare(names, chosen);
        report(comparison, printsPage);
        return comparison.hasFailure() ? 1 : 0;
    }

    private Comparison compare(AllocatorNames names, List<String> chosen) throws IOException, InterruptedException {
        PrintWriter err = spec.commandLine().getErr();
        try (Workers workers = new Workers(classPath);
                Progress progress = Progress.on(err)) {
            Path eventFile = workers.file("events");
            Trace trace;
            try (EventWriter events = new EventWriter(eventFile)) {
                trace = file == null ? BuiltInWorkload.generate(events) : TraceFiles.read(file, events, progress);
            }
            progress.close();
            trace.stats().warn(err);
            names.requireFit(chosen, trace.stats());
            requireRoomFor(trace);
            Plan inOrder = Plans.oneThread(eventFile, trace.shape());
            Plan plan = threadsPerCopy(trace) > 1 ? Plans.ownThreads(inOrder, trace) : inOrder;
            Job.Work work = new Job.Work(plan, inOrder, rehearsal(workers.file("rehearsal")), copies);
            return new Passes(trace.stats(), work, workers, progress)
                    .run(chosen.isEmpty() ? AllocatorNames.defaultsFor(trace.stats()) : chosen);
        }
    }

    private void report(Comparison comparison, boolean printsPage) throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        if (printsPage) {
            out.print(ComparePage.render(comparison));
        } else if (json) {
            out.println(JsonReport.of(comparison));
        } else {
            TerminalReport.print(comparison, out);
        }
        out.flush();
        if (html != null && !printsPage) {
            Files.writeString(html, ComparePage.render(comparison));
        }
        comparison.absent().stream()
                .filter(absent -> json || printsPage || comparison.hasFailure())
                .forEach(absent -> spec.commandLine().getErr().println("granule: " + absent.describe()));
    }

    private int threadsPerCopy(Trace trace) {
        return oneThread ? 1 : trace.shape().threadCount();
    }

    /// The replay writes to all that a trace allocates, which the traced program may not have done.
    private void requireRoomFor(Trace trace) {
        TraceStats stats = trace.stats();
        long totalBytes = Passes.totalMemoryBytes();
        if (stats.peakLiveBytes() > totalBytes / copies) {
            throw new BadInputException("%s: has %s live at its peak%s, and this machine has %s of memory"
                    .formatted(
                            stats.name(),
                            ByteSize.format(stats.peakLiveBytes()),
                            copies > 1 ? " in each of " + copies + " copies" : "",
                            ByteSize.format(totalBytes)));
        }
        if (copies * threadsPerCopy(trace) > MAX_THREADS) {
            throw new BadInputException("%s: %d copies of %d threads are more than the limit of %d; add --one-thread"
                    .formatted(stats.name(), copies, threadsPerCopy(trace), MAX_THREADS));
        }
    }

    private static Plan rehearsal(Path eventFile) throws IOException {
        Trace trace;
        try (EventWriter events = new EventWriter(eventFile)) {
            trace = BuiltInWorkload.rehearsal(events);
        }
        return Plans.oneThread(eventFile, trace.shape());
    }
}
