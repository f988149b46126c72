package dev.granule.arena;

import dev.granule.arena.SpaceReport.ArenaSummary;
import dev.granule.arena.SpaceReport.ChunkCount;
import dev.granule.arena.SpaceReport.HeapSummary;
import dev.granule.arena.bump.ArenaUsage;
import dev.granule.arena.heap.HeapAllocator;
import dev.granule.arena.heap.HeapUsage;
import dev.granule.arena.heap.HeapUsage.ClassUsage;
import dev.granule.arena.space.ArenaEntry;
import dev.granule.arena.space.Space;
import dev.granule.chunk.ChunkCensus;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkTotals;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// One pass over the arenas and heaps of a space, from which its statistics and its report are made.
final class SpaceSurvey {
    private static final int LARGEST_ARENA_COUNT = 10;

    record Stats(
            long reservedBytes,
            long peakReservedBytes,
            long committedBytes,
            long peakCommittedBytes,
            long usedBytes,
            long commitLimitBytes,
            long openArenaCount,
            Reuse reuse)
            implements SpaceStats {}

    record Reuse(long retainedBytes, long refaultedBytes, long refusalCount) {}

    record WasteLines(
            long committedUnusedBytes,
            long wasteInChunksInUseBytes,
            long freeInChunksInUseBytes,
            long overheadInChunksInUseBytes,
            long inFreeChunksBytes,
            long deallocatedBytes)
            implements SpaceReport.Waste {}

    record HeapFigures(String name, long blockCount, long usedBytes, long committedBytes, List<ClassUsage> classes)
            implements HeapSummary {}

    record Report(
            String name,
            SpaceStats stats,
            SpaceReport.Waste waste,
            List<ChunkCount> chunks,
            List<ArenaSummary> largestArenas,
            List<ArenaSummary> droppedArenas,
            List<HeapFigures> heapFigures)
            implements SpaceReport {
        @Override
        public String toString() {
            return ReportText.of(this);
        }
    }

    private final Space space;
    private final List<ArenaEntry> entries;
    private ArenaUsage open = ArenaUsage.NOTHING;
    private long openCount;
    private long idleBytes;
    private final List<HeapFigures> heaps = new ArrayList<>();
    private long heapUsedBytes;
    private long heapCommittedBytes;
    private long heapRetainedBytes;

    private SpaceSurvey(Space space) {
        this.space = space;
        this.entries = space.entries();
        for (ArenaEntry entry : entries) {
            if (entry.isOpen()) {
                open = open.plus(entry.allocator().usage());
                openCount++;
            } else {
                idleBytes += entry.allocator().committedBytes();
            }
        }
        for (HeapAllocator heap : space.heaps()) {
            addHeap(heap.name(), heap.usage());
        }
    }

    static SpaceStats stats(Space space) {
        SpaceSurvey survey = new SpaceSurvey(space);
        ChunkTotals totals = space.manager().totals();
        return survey.stats(totals, share(survey.usedBytes(), totals.committedBytes()));
    }

    static SpaceReport report(Space space) {
        SpaceSurvey survey = new SpaceSurvey(space);
        ChunkCensus census = space.manager().census();
        long usedBytes = share(survey.usedBytes(), census.committedInUseBytes());
        List<ChunkCount> chunks = IntStream.range(0, ChunkLevel.COUNT)
                .mapToObj(level ->
                        new ChunkCount(ChunkLevel.sizeBytes(level), census.inUseCount(level), census.freeCount(level)))
                .toList();
        return new Report(
                space.name(),
                survey.stats(census.totals(), usedBytes),
                survey.waste(census, usedBytes),
                chunks,
                largestFirst(survey.entries.stream().filter(ArenaEntry::isOpen))
                        .limit(LARGEST_ARENA_COUNT)
                        .toList(),
                largestFirst(survey.entries.stream().filter(ArenaEntry::isDropped))
                        .toList(),
                List.copyOf(survey.heaps));
    }

    private void addHeap(String name, HeapUsage usage) {
        heaps.add(new HeapFigures(
                name, usage.liveCount(), usage.liveBytes(), usage.pages().committedBytes(), usage.classes()));
        heapUsedBytes += usage.liveBytes();
        heapCommittedBytes += usage.pages().committedBytes();
        heapRetainedBytes += usage.pages().idleBytes();
    }

    private long usedBytes() {
        return open.usedBytes() + heapUsedBytes;
    }

    private Stats stats(ChunkTotals totals, long usedBytes) {
        return new Stats(
                totals.reservedBytes(),
                totals.peakReservedBytes(),
                totals.committedBytes(),
                totals.peakCommittedBytes(),
                usedBytes,
                space.group().budget().limitBytes(),
                openCount,
                new Reuse(
                        share(
                                totals.retainedBytes() + idleBytes + heapRetainedBytes,
                                totals.committedBytes() - usedBytes),
                        totals.refaultedBytes(),
                        space.limit().refusalCount()));
    }

    /// The census is exact, while the arenas may have moved since they were read. So their figures are taken as
    /// shares of what the census found in use, and the memory committed ahead is what remains.
    private WasteLines waste(ChunkCensus census, long usedBytes) {
        long restBytes = census.committedInUseBytes() - usedBytes;
        long unusedBytes = share(idleBytes, restBytes);
        long deallocatedBytes =
                share(open.deallocatedBytes() + heapCommittedBytes - heapUsedBytes, restBytes - unusedBytes);
        long wasteBytes = share(open.wasteBytes(), restBytes - unusedBytes - deallocatedBytes);
        long aheadBytes = restBytes - unusedBytes - deallocatedBytes - wasteBytes;
        return new WasteLines(unusedBytes, wasteBytes, aheadBytes, 0, census.committedFreeBytes(), deallocatedBytes);
    }

    private static long share(long claimedBytes, long availableBytes) {
        return Math.clamp(claimedBytes, 0, availableBytes);
    }

    private static Stream<ArenaSummary> largestFirst(Stream<ArenaEntry> chosen) {
        return chosen.map(SpaceSurvey::summarize)
                .sorted(Comparator.comparingLong(ArenaSummary::committedBytes)
                        .reversed()
                        .thenComparing(ArenaSummary::name));
    }

    private static ArenaSummary summarize(ArenaEntry entry) {
        ArenaUsage usage = entry.allocator().usage();
        return new ArenaSummary(entry.describe(), usage.usedBytes(), usage.committedBytes());
    }
}
