package dev.granule.tools.codeheap;

import dev.granule.codeheap.AnalyticsFunction;
import dev.granule.codeheap.BlockState;
import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.CodeHeapAnalytics;
import dev.granule.tools.cli.OutputFile;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule codeheap`: the analytics of a heap that holds the methods of a HotSpot JVM.
@Command(
        name = "codeheap",
        description = {
            "Places a JVM's compiled methods in a code heap, and prints its analytics.",
            "The methods keep their order, and are packed: the list does not say what lies between them."
        },
        footer = {
            "",
            "Example:",
            "  jcmd 4711 Compiler.codelist > app.codelist",
            "  granule codeheap app.codelist UsedSpace --html heap.html"
        })
public final class CodeHeapCommand implements Callable<Integer> {
    private static final long SEGMENT_BYTES = 64;

    @Spec
    CommandSpec spec;

    @Parameters(
            index = "0",
            paramLabel = "CODELIST",
            description = "The output of jcmd PID Compiler.codelist, plain or compressed; - for standard input.")
    Path file;

    @Parameters(index = "1", arity = "0..1", paramLabel = "FUNCTION", description = AnalyticsArguments.FUNCTION_HELP)
    @Nullable
    String function;

    @Parameters(
            index = "2",
            arity = "0..1",
            paramLabel = "GRANULARITY",
            description = AnalyticsArguments.GRANULARITY_HELP)
    @Nullable
    String granularity;

    @Option(names = "--html", paramLabel = "FILE", description = "Also write a self-contained page of the heap.")
    @Nullable
    Path html;

    @Option(names = "--force", description = OutputFile.FORCE_HELP)
    boolean force;

    @Option(
            names = "--sweep",
            description = "Free the methods that are no longer entered, to see the holes they leave.")
    boolean sweep;

    @Override
    public Integer call() throws IOException {
        AnalyticsArguments arguments = AnalyticsArguments.parse(spec.commandLine(), function, granularity);
        if (html != null) {
            OutputFile.requireUsable(spec.commandLine(), html, file, OutputFile.Kind.HTML, force);
        }
        CodeList list = CodeList.read(file);
        if (list.cutOff()) {
            spec.commandLine().getErr().println("granule: warning: " + file + " is cut off; its last line is left out");
        }
        if (list.leavesOutMetadata()) {
            spec.commandLine()
                    .getErr()
                    .println("granule: warning: " + file + " is laid out as JDK 17's lists are, which leave out each"
                            + " method's metadata, so its sizes are about a third under HotSpot's own");
        }
        try (CodeHeap heap = place(list)) {
            CodeHeapAnalytics analytics = CodeHeapAnalytics.of(heap);
            if (html != null) {
                Files.writeString(html, analytics.toHtml());
            }
            analytics.run(AnalyticsFunction.AGGREGATE, arguments.granularityBytes(), Writer.nullWriter());
            analytics.run(
                    arguments.function(),
                    arguments.granularityBytes(),
                    spec.commandLine().getOut());
        }
        return 0;
    }

    private CodeHeap place(CodeList list) {
        // A header and rounding add less than two segments to each method.
        long capacityBytes =
                list.totalBytes() + 2 * SEGMENT_BYTES * list.methods().size();
        CodeHeap heap = CodeHeap.builder()
                .name(String.valueOf(file.getFileName()))
                .segmentSize(SEGMENT_BYTES)
                .capacity(capacityBytes)
                .build();
        list.methods().forEach(method -> heap.allocateAddress(method.sizeBytes(), 1, method.info()));
        if (sweep) {
            heap.aggregate().usedBlocks().stream()
                    .filter(block -> block.info().state() == BlockState.INACTIVE)
                    .forEach(block -> heap.freeAddress(block.address()));
        }
        return heap;
    }
}
