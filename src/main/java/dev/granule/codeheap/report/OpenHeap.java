package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.concurrent.Registry;
import dev.granule.jfr.PeriodicEvent;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// One source's place among all that the analytics, the flight recorder and JMX can show. Thread-safe; call it without
/// the heap's lock.
public final class OpenHeap implements AutoCloseable {
    private static final Registry<OpenHeap> ALL = new Registry<>();

    private static final PeriodicEvent EVENTS = new PeriodicEvent() {
        @Override
        protected boolean hasSources() {
            return !ALL.isEmpty();
        }

        @Override
        protected Class<CodeHeapEvent> eventClass() {
            return CodeHeapEvent.class;
        }

        @Override
        protected void commitEvents() {
            allTotals().forEach(totals -> new CodeHeapEvent(totals).commit());
        }
    };

    static {
        AutomaticReports.atExit(() -> ALL.snapshot().forEach(open -> open.reports.atEnd()));
    }

    private final HeapSource source;
    private final AutomaticReports reports;

    /// Null for a source that keeps no totals.
    private volatile @Nullable HeapPool pool;

    /// A place that shows nothing until it is [opened][#open].
    public OpenHeap(HeapSource source) {
        this.source = source;
        this.reports = new AutomaticReports(source);
    }

    /// Shows a source until the result is closed.
    public static OpenHeap list(HeapSource source) {
        OpenHeap entry = new OpenHeap(source);
        entry.open();
        return entry;
    }

    /// The open sources, oldest first.
    public static List<HeapSource> sources() {
        return ALL.snapshot().stream().map(open -> open.source).toList();
    }

    /// The totals of the open heaps, oldest first.
    public static List<HeapTotals> allTotals() {
        return sources().stream()
                .flatMap(source -> source.totalsIfOpen().stream())
                .toList();
    }

    public void open() {
        ALL.addStrongly(this);
        EVENTS.update();
        pool = source.totalsIfOpen()
                .map(totals -> new HeapPool(totals.name(), source))
                .orElse(null);
        withPool(HeapPool::open);
    }

    /// Notes that the heap has refused a request.
    public void whenFull() {
        withPool(HeapPool::countRefusal);
        reports.whenFull();
    }

    /// Takes the source out. Its blocks may be listed once more, and an analysis that has begun may still list
    /// them.
    @Override
    public void close() {
        reports.atEnd();
        ALL.remove(this);
        EVENTS.update();
        withPool(HeapPool::close);
    }

    private void withPool(Consumer<HeapPool> action) {
        HeapPool listed = pool;
        if (listed != null) {
            action.accept(listed);
        }
    }
}
