package dev.granule.arena;

import dev.granule.arena.SpaceReport.ArenaSummary;
import dev.granule.arena.SpaceReport.ChunkCount;
import dev.granule.chunk.ChunkCensus;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkTotals;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// One pass over the arenas of a space, from which its statistics and its report are made.
final class SpaceSurvey {
    private static final int LARGEST_ARENA_COUNT = 10;

    record Stats(
            long reservedBytes,
            long peakReservedBytes,
            long committedBytes,
            long peakCommittedBytes,
            long usedBytes,
            long commitLimitBytes,
            long openArenaCount)
            implements SpaceStats {}

    record WasteLines(
            long committedUnusedBytes,
            long wasteInChunksInUseBytes,
            long freeInChunksInUseBytes,
            long overheadInChunksInUseBytes,
            long inFreeChunksBytes,
            long deallocatedBytes)
            implements SpaceReport.Waste {}

    record Report(
            String name,
            SpaceStats stats,
            SpaceReport.Waste waste,
            List<ChunkCount> chunks,
            List<ArenaSummary> largestArenas,
            List<ArenaSummary> droppedArenas)
            implements SpaceReport {
        @Override
        public String toString() {
            return ReportText.of(this);
        }
    }

    private final CorePool pool;
    private ArenaUsage open = ArenaUsage.NOTHING;
    private long openCount;
    private long idleBytes;

    private SpaceSurvey(CorePool pool) {
        this.pool = pool;
        pool.registry.warnOfDropped();
        for (Tenancy tenancy : pool.registry.all()) {
            if (tenancy.isOpen()) {
                open = open.plus(tenancy.core.usage());
                openCount++;
            } else {
                idleBytes += tenancy.core.usage().committedBytes();
            }
        }
    }

    static SpaceStats stats(CorePool pool) {
        SpaceSurvey survey = new SpaceSurvey(pool);
        ChunkTotals totals = pool.supply.manager().totals();
        return survey.stats(totals, share(survey.open.usedBytes(), totals.committedBytes()));
    }

    static SpaceReport report(CorePool pool) {
        SpaceSurvey survey = new SpaceSurvey(pool);
        ChunkCensus census = pool.supply.manager().census();
        long usedBytes = share(survey.open.usedBytes(), census.committedInUseBytes());
        List<ChunkCount> chunks = IntStream.range(0, ChunkLevel.COUNT)
                .mapToObj(level ->
                        new ChunkCount(ChunkLevel.sizeBytes(level), census.inUseCount(level), census.freeCount(level)))
                .toList();
        return new Report(
                pool.name,
                survey.stats(census.totals(), usedBytes),
                survey.waste(census, usedBytes),
                chunks,
                largestFirst(pool.registry.all().stream().filter(Tenancy::isOpen))
                        .limit(LARGEST_ARENA_COUNT)
                        .toList(),
                largestFirst(pool.registry.all().stream().filter(Tenancy::isDropped))
                        .toList());
    }

    private Stats stats(ChunkTotals totals, long usedBytes) {
        return new Stats(
                totals.reservedBytes(),
                totals.peakReservedBytes(),
                totals.committedBytes(),
                totals.peakCommittedBytes(),
                usedBytes,
                pool.group.budget.limitBytes(),
                openCount);
    }

    /// The census is exact, while the arenas may have moved since they were read. So their figures are taken as
    /// shares of what the census found in use, and the memory committed ahead is what remains.
    private WasteLines waste(ChunkCensus census, long usedBytes) {
        long restBytes = census.committedInUseBytes() - usedBytes;
        long unusedBytes = share(idleBytes + pool.supply.cache().committedBytes(), restBytes);
        long deallocatedBytes = share(open.deallocatedBytes(), restBytes - unusedBytes);
        long wasteBytes = share(open.wasteBytes(), restBytes - unusedBytes - deallocatedBytes);
        long aheadBytes = restBytes - unusedBytes - deallocatedBytes - wasteBytes;
        return new WasteLines(unusedBytes, wasteBytes, aheadBytes, 0, census.committedFreeBytes(), deallocatedBytes);
    }

    private static long share(long claimedBytes, long availableBytes) {
        return Math.clamp(claimedBytes, 0, availableBytes);
    }

    private static Stream<ArenaSummary> largestFirst(Stream<Tenancy> tenancies) {
        return tenancies
                .map(SpaceSurvey::summarize)
                .sorted(Comparator.comparingLong(ArenaSummary::committedBytes)
                        .reversed()
                        .thenComparing(ArenaSummary::name));
    }

    private static ArenaSummary summarize(Tenancy tenancy) {
        ArenaUsage usage = tenancy.core.usage();
        return new ArenaSummary(tenancy.arenaName(), usage.usedBytes(), usage.committedBytes());
    }
}
