package dev.granule.codecache;

import static dev.granule.codecache.LogOperation.DETAILS_SURVIVOR;
import static dev.granule.codecache.LogOperation.STATS_CYCLE;
import static dev.granule.codecache.LogOperation.STATS_NO_ROOM;
import static dev.granule.codecache.LogOperation.STATS_START;
import static dev.granule.codecache.LogOperation.STATS_UNCOMMIT_FAILED;

import dev.granule.MemoryLimitException;
import dev.granule.os.SystemCallException;
import java.util.Objects;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/// One eviction cycle: [#runLocked] under the cache's lock, then [#publish] outside it.
///
/// Everything that can be expected to fail comes before the first write to code or stacks, so a cycle that finds no
/// room leaves them as they were.
final class Eviction {
    private final Regions regions;
    private final Safepoint safepoint;
    private final long requestBytes;
    private final long cycle;
    private final CycleLog log;

    /// Until a recording starts, loading the event class would cost more than many cycles.
    private final @Nullable EvictionEvent event = FlightRecorder.isInitialized() ? new EvictionEvent() : null;

    private @Nullable EvictionStats stats;
    private @Nullable SystemCallException uncommitFailure;
    private boolean protectionsDropped;

    /// Call it under the lock.
    Eviction(Regions regions, Safepoint safepoint, LogBook book, long requestBytes) {
        this.regions = regions;
        this.safepoint = safepoint;
        this.requestBytes = requestBytes;
        cycle = regions.totals.cycleCount + 1;
        log = new CycleLog(book, cycle);
    }

    /// Makes room for `requestBytes`.
    ///
    /// @throws MemoryLimitException if the methods on the stacks leave too little
    EvictionStats runLocked() {
        Survivors survivors = new Survivors(regions, requestBytes);
        EvictionStats result;
        try {
            regions.baseline.prepareIdleSpace(survivors.markByRecord(cycle));
            result = stopAndCollect(survivors);
        } finally {
            uncommitIdleSpace();
        }
        stats = result;
        regions.totals.add(result);
        if (log.wants(STATS_CYCLE)) {
            log.add(STATS_CYCLE, describe(result));
        }
        return result;
    }

    /// Hands the records to the user's trace, and the event to JFR.
    void publish() {
        if (event != null && stats != null) {
            event.commit(regions.name, requestBytes, stats);
        }
        log.publish();
    }

    /// Why the idle space still holds memory, if it does. The cycle is complete anyway, and a later one tries
    /// again.
    @Nullable
    SystemCallException uncommitFailure() {
        return uncommitFailure;
    }

    private EvictionStats stopAndCollect(Survivors survivors) {
        BaselineRegion baseline = regions.baseline;
        if (event != null) {
            event.begin();
        }
        long startNanos = System.nanoTime();
        try {
            safepoint.stopWorldLocked();
            long safepointNanos = System.nanoTime() - startNanos;
            Roots roots = new Roots(regions, safepoint);
            logStart(roots);
            markSurvivors(survivors, roots);
            Compaction compaction = compact(roots);
            log.dump("after", regions, safepoint);
            return new CycleFigures(
                    cycle,
                    System.nanoTime() - startNanos,
                    safepointNanos,
                    roots.frameCount,
                    baseline.methods.size(),
                    baseline.usedBytes(),
                    compaction.evictedCount,
                    compaction.evictedBytes,
                    compaction.resetCallCount,
                    compaction.fixedCallCount,
                    protectionsDropped);
        } finally {
            safepoint.resumeWorldLocked();
            if (event != null) {
                event.end();
            }
        }
    }

    private void markSurvivors(Survivors survivors, Roots roots) {
        BaselineRegion baseline = regions.baseline;
        long roomBytes = baseline.capacityBytes - requestBytes;
        survivors.markFrom(roots);
        if (survivors.keptBytes() > roomBytes) {
            logNoRoom("with the protections", survivors);
            survivors.dropProtections();
            protectionsDropped = true;
        }
        if (survivors.keptBytes() > roomBytes) {
            logNoRoom("on the stacks", survivors);
            throw new MemoryLimitException(
                    "the code cache is full: the methods that are running take %d of its %d baseline bytes"
                            .formatted(survivors.keptBytes(), baseline.capacityBytes),
                    requestBytes,
                    baseline.usedBytes(),
                    baseline.capacityBytes,
                    null);
        }
        if (log.wants(DETAILS_SURVIVOR)) {
            baseline.methods.stream().filter(InstalledCode::survives).forEach(code -> {
                String reason = code.onStack ? "ON_STACK" : Objects.toString(code.protection);
                log.add(DETAILS_SURVIVOR, code + ": " + reason);
            });
        }
    }

    /// Only the Java heap running out can stop this halfway. Then no thread may return into cached code again;
    /// closing the cache makes each of them unwind instead.
    private Compaction compact(Roots roots) {
        Compaction compaction = new Compaction(regions, log);
        try {
            compaction.run(roots);
            return compaction;
        } catch (RuntimeException | Error failure) {
            safepoint.closeLocked(failure);
            throw failure;
        }
    }

    private void uncommitIdleSpace() {
        try {
            regions.baseline.uncommitIdleSpace();
        } catch (SystemCallException failure) {
            uncommitFailure = failure;
            log.add(STATS_UNCOMMIT_FAILED, String.valueOf(failure.getMessage()));
        }
    }

    private void logStart(Roots roots) {
        if (log.wants(STATS_START)) {
            BaselineRegion baseline = regions.baseline;
            log.add(
                    STATS_START,
                    requestBytes + " bytes wanted, " + baseline.methods.size() + " methods in " + baseline.usedBytes()
                            + " of " + baseline.capacityBytes + " bytes, " + roots.frameCount + " frames");
        }
        log.dump("before", regions, safepoint);
    }

    private void logNoRoom(String which, Survivors survivors) {
        if (log.wants(STATS_NO_ROOM)) {
            log.add(STATS_NO_ROOM, "the survivors " + which + " take " + survivors.keptBytes() + " bytes");
        }
    }

    private static String describe(EvictionStats stats) {
        return "moved " + stats.survivorCount() + " methods (" + stats.survivorBytes() + " bytes), evicted "
                + stats.evictedCount() + " (" + stats.evictedBytes() + " bytes), fixed " + stats.fixedCallCount()
                + " calls, reset " + stats.resetCallCount() + ", paused " + stats.pauseNanos() / 1000 + " us";
    }
}
