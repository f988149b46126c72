package dev.granule.tools.trace;

import dev.granule.page.JsonText;
import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.trace.events.EventSink;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule trace`.
@Command(
        name = "trace",
        description = "Works with allocation traces.",
        footer = {"", "Example:", "  granule trace stats app.mtrace"},
        subcommands = TraceCommand.Stats.class)
public final class TraceCommand {
    public static final String TRACE_HELP =
            "A HotSpot metaspace log, a trace of mtrace, valgrind or heaptrack, a JFR recording of Netty, or a CSV;"
                    + " plain, gzip or zstd; - for standard input.";

    @Command(
            name = "stats",
            description = "Counts the allocations and the live bytes of a trace.",
            footer = {
                "",
                "Example:",
                "  valgrind --trace-malloc=yes --log-file=ls.log ls",
                "  granule trace stats ls.log --json"
            })
    static final class Stats implements Callable<Integer> {
        @Spec
        CommandSpec spec;

        @Parameters(paramLabel = "TRACE", description = TRACE_HELP)
        Path file;

        @Option(names = "--json", description = "Print one JSON object.")
        boolean json;

        @Override
        public Integer call() throws IOException {
            TraceStats stats;
            try (Progress progress = Progress.on(spec.commandLine().getErr())) {
                stats = TraceFiles.read(file, EventSink.NONE, progress).stats();
            }
            stats.warn(spec.commandLine().getErr());
            if (json) {
                spec.commandLine().getOut().println(stats.writeTo(new JsonText()));
            } else {
                print(stats, spec.commandLine().getOut());
            }
            return 0;
        }

        private static void print(TraceStats stats, PrintWriter out) {
            out.println(Names.printable(stats.name()) + ": " + stats.format().title());
            if (!stats.command().isEmpty()) {
                out.println("recorded command: " + Names.printable(stats.command()));
            }
            printCount(out, "allocations", stats.allocations());
            printCount(out, "operations", stats.operations());
            printCount(out, "arenas", stats.arenas());
            printCount(out, "threads", stats.threads());
            printBytes(out, "allocated", stats.allocatedBytes());
            printBytes(out, "live at peak", stats.peakLiveBytes());
            printBytes(out, "live at end", stats.endLiveBytes());
            if (stats.hotSpot() != null) {
                printBytes(out, "HotSpot committed at peak", stats.hotSpot().peakBytes());
                printBytes(out, "HotSpot committed at end", stats.hotSpot().endBytes());
            }
        }

        private static void printCount(PrintWriter out, String label, long count) {
            out.printf(Locale.ROOT, "%-26s %,15d%n", label, count);
        }

        private static void printBytes(PrintWriter out, String label, long bytes) {
            out.printf(Locale.ROOT, "%-26s %,15d bytes (%s)%n", label, bytes, ByteSize.format(bytes));
        }
    }
}
