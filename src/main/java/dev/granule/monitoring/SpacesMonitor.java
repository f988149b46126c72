package dev.granule.monitoring;

import static java.util.Map.entry;

import dev.granule.arena.ElasticSpace;
import dev.granule.arena.SpaceReport;
import dev.granule.arena.SpaceReport.HeapSummary;
import dev.granule.arena.SpaceStats;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/// Serves [SpacesMXBean] from the spaces' own reports. It keeps no state.
final class SpacesMonitor implements SpacesMXBean {
    @Override
    public List<Figures> getSpaces() {
        return ElasticSpace.reportAll().stream().map(SpacesMonitor::figuresOf).toList();
    }

    @Override
    public String report() {
        List<SpaceReport> reports = ElasticSpace.reportAll();
        return reports.isEmpty()
                ? "This process has no elastic space.\n"
                : reports.stream().map(Object::toString).collect(Collectors.joining("\n"));
    }

    private static Figures figuresOf(SpaceReport report) {
        SpaceStats stats = report.stats();
        SpaceReport.Waste waste = report.waste();
        Map<String, Long> bytes = Map.ofEntries(
                entry("reservedBytes", stats.reservedBytes()),
                entry("peakReservedBytes", stats.peakReservedBytes()),
                entry("committedBytes", stats.committedBytes()),
                entry("peakCommittedBytes", stats.peakCommittedBytes()),
                entry("commitLimitBytes", stats.commitLimitBytes()),
                entry("retainedBytes", stats.retainedBytes()),
                entry("refaultedBytes", stats.refaultedBytes()),
                entry("refusalCount", stats.refusalCount()),
                entry("usedBytes", stats.usedBytes()),
                entry("committedUnusedBytes", waste.committedUnusedBytes()),
                entry("wasteInChunksInUseBytes", waste.wasteInChunksInUseBytes()),
                entry("freeInChunksInUseBytes", waste.freeInChunksInUseBytes()),
                entry("overheadInChunksInUseBytes", waste.overheadInChunksInUseBytes()),
                entry("inFreeChunksBytes", waste.inFreeChunksBytes()),
                entry("deallocatedBytes", waste.deallocatedBytes()),
                entry("openHeapCount", (long) report.heaps().size()),
                entry("heapBlockCount", sumOverHeaps(report, HeapSummary::blockCount)),
                entry("heapUsedBytes", sumOverHeaps(report, HeapSummary::usedBytes)),
                entry("heapCommittedBytes", sumOverHeaps(report, HeapSummary::committedBytes)));
        List<String> dropped = report.droppedArenas().stream()
                .map(SpaceReport.ArenaSummary::name)
                .toList();
        return new Figures(report.name(), bytes, stats.openArenaCount(), dropped);
    }

    private static long sumOverHeaps(SpaceReport report, ToLongFunction<HeapSummary> figure) {
        return report.heaps().stream().mapToLong(figure).sum();
    }
}
