package dev.granule.codeheap;

import dev.granule.codeheap.engine.BlockHeap;
import dev.granule.codeheap.report.HeapSource;
import dev.granule.codeheap.report.OpenHeap;
import dev.granule.codeheap.report.SnapshotPage;
import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.Granularity;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// The analytics as a series of commands: aggregate once, print in several ways, discard. Thread-safe.
///
/// An instance costs the heaps nothing until it aggregates, and keeps its snapshots until they are discarded or
/// replaced. Closed heaps are left out. To work with one snapshot directly, see [CodeHeap#aggregate()].
public final class CodeHeapAnalytics {
    /// What one character of a map stands for, unless another size is asked for.
    public static final long DEFAULT_GRANULARITY_BYTES = Granularity.DEFAULT_BYTES;

    private final Supplier<List<? extends HeapSource>> sources;
    private volatile @Nullable List<CodeHeapSnapshot> kept;

    private CodeHeapAnalytics(Supplier<List<? extends HeapSource>> sources) {
        this.sources = sources;
    }

    /// Analytics of whichever heaps and code caches are open in this JVM when it aggregates.
    public static CodeHeapAnalytics ofAllHeaps() {
        return new CodeHeapAnalytics(OpenHeap::sources);
    }

    /// Analytics of one heap.
    public static CodeHeapAnalytics of(CodeHeap heap) {
        List<BlockHeap> heaps = List.of(heap.engine);
        return new CodeHeapAnalytics(() -> heaps);
    }

    /// Analytics of the three heaps, in address order. Their snapshots are taken one after the other.
    public static CodeHeapAnalytics of(SegmentedCodeHeap segmented) {
        List<BlockHeap> heaps =
                segmented.heaps().stream().map(heap -> heap.engine).toList();
        return new CodeHeapAnalytics(() -> heaps);
    }

    /// Like [#run(AnalyticsFunction, long, Appendable)] with [#DEFAULT_GRANULARITY_BYTES].
    public void run(AnalyticsFunction function, Appendable out) throws IOException {
        run(function, DEFAULT_GRANULARITY_BYTES, out);
    }

    /// Runs one function and prints its answer, with no lock held. A report that is asked for before
    /// [AnalyticsFunction#AGGREGATE] prints a line that says so.
    ///
    /// @param granularityBytes as for [CodeHeap#aggregate(long)]; only `aggregate` and `all` use it
    /// @throws IOException if `out` does
    /// @throws IllegalArgumentException if the granularity is negative
    public void run(AnalyticsFunction function, long granularityBytes, Appendable out) throws IOException {
        Granularity.requireValid(granularityBytes);
        switch (function) {
            case ALL -> {
                kept = null;
                print(aggregate(granularityBytes), function, out);
            }
            case AGGREGATE -> {
                List<CodeHeapSnapshot> snapshots = aggregate(granularityBytes);
                kept = snapshots;
                print(snapshots, function, out);
            }
            case DISCARD -> {
                out.append(kept == null ? "There is no snapshot to discard.\n" : "The snapshot is discarded.\n");
                kept = null;
            }
            default -> print(kept, function, out);
        }
    }

    /// The snapshots that are kept, one for each heap; empty before `aggregate`, and after `discard` or `all`.
    public List<CodeHeapSnapshot> snapshots() {
        List<CodeHeapSnapshot> snapshots = kept;
        return snapshots == null ? List.of() : snapshots;
    }

    /// One self-contained page of the heaps as they are now. It neither uses nor changes the kept snapshots.
    public String toHtml() {
        return SnapshotPage.render(analyze(DEFAULT_GRANULARITY_BYTES));
    }

    private List<CodeHeapSnapshot> aggregate(long granularityBytes) {
        return analyze(granularityBytes).stream().map(CodeHeapSnapshot::new).toList();
    }

    private List<Analysis> analyze(long granularityBytes) {
        return sources.get().stream()
                .flatMap(source -> source.contents().stream())
                .map(contents -> new Analysis(contents, granularityBytes))
                .toList();
    }

    private static void print(@Nullable List<CodeHeapSnapshot> snapshots, AnalyticsFunction function, Appendable out)
            throws IOException {
        if (snapshots == null) {
            out.append("There is no snapshot: run aggregate before " + function + ".\n");
        } else if (snapshots.isEmpty()) {
            out.append("No code heap was open at the time of the snapshot.\n");
        } else {
            for (CodeHeapSnapshot snapshot : snapshots) {
                snapshot.print(function, out);
            }
        }
    }
}
