package dev.granule.codecache.eviction;

import static dev.granule.codecache.eviction.LogOperation.DUMP;
import static dev.granule.codecache.eviction.LogOperation.STATS_CYCLE;
import static dev.granule.codecache.eviction.LogOperation.STATS_NO_ROOM;
import static dev.granule.codecache.eviction.LogOperation.STATS_START;
import static dev.granule.codecache.eviction.LogOperation.STATS_UNCOMMIT_FAILED;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.region.BaselineRegion;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.safepoint.StackRoots;
import dev.granule.jfr.Jfr;
import dev.granule.os.SystemCallException;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/// One eviction cycle: [#runLocked] under the cache's lock, then [#publish] outside it.
///
/// Everything that can be expected to fail comes before the first write to code or stacks, so a cycle that finds no
/// room leaves them as they were.
public final class Eviction {
    public final CycleResult result = new CycleResult();

    private final Regions regions;
    private final Safepoint safepoint;
    private final EvictionSettings settings;
    private final CycleLog log;
    private final long requestBytes;

    private final @Nullable EvictionEvent event = Jfr.isStarted() ? new EvictionEvent() : null;

    private boolean hasBegunMoving;
    private boolean isComplete;

    /// Prepares a cycle.
    ///
    /// @param records the cache's latest log records, which the cycle adds to
    /// @param requestBytes the room to make in the baseline region
    public Eviction(
            Regions regions,
            Safepoint safepoint,
            EvictionSettings settings,
            Deque<String> records,
            long cycle,
            long requestBytes) {
        this.regions = regions;
        this.safepoint = safepoint;
        this.settings = settings;
        this.requestBytes = requestBytes;
        log = new CycleLog(settings, records, cycle);
        result.cycle = cycle;
    }

    /// Runs the cycle, and fills in the result.
    ///
    /// @throws MemoryLimitException if the methods on the stacks leave too little room, or the kernel refuses
    ///     memory
    public void runLocked() {
        Survivors survivors = new Survivors(regions, settings.protections(), requestBytes);
        Compaction compaction = new Compaction(regions, log, result);
        try {
            regions.baseline.prepareIdleSpace(survivors.markByCounters(result.cycle));
            pause(survivors, compaction);
            if (!log.wants(DUMP)) {
                compaction.updateRecords();
            }
        } catch (RuntimeException | Error failure) {
            closeIfHalfDone(failure);
            throw failure;
        } finally {
            uncommitIdleSpace();
        }
        isComplete = true;
        if (log.wants(STATS_CYCLE)) {
            log.add(STATS_CYCLE, result.toString());
        }
    }

    /// Hands the records to the user's trace, and the event to JFR.
    public void publish() {
        if (event != null && isComplete) {
            event.commit(regions.settings.name(), requestBytes, result);
        }
        log.publish();
    }

    private void pause(Survivors survivors, Compaction compaction) {
        if (event != null) {
            event.begin();
        }
        long startNanos = System.nanoTime();
        try {
            safepoint.stopWorldLocked();
            result.safepointNanos = System.nanoTime() - startNanos;
            StackRoots roots = new StackRoots(regions, safepoint);
            result.frameCount = roots.frameCount;
            logStart(roots);
            markSurvivors(survivors, roots);
            regions.baseline.prepareIdleSpace(survivors.keptBytes());
            hasBegunMoving = true;
            compaction.move(survivors, roots);
            if (log.wants(DUMP)) {
                // The dump needs both the new records and the stopped stacks.
                compaction.updateRecords();
                log.dump("after", regions, new StackRoots(regions, safepoint));
            }
        } catch (RuntimeException | Error failure) {
            closeIfHalfDone(failure);
            throw failure;
        } finally {
            safepoint.resumeWorldLocked();
            result.pauseNanos = System.nanoTime() - startNanos;
            if (event != null) {
                event.end();
            }
        }
    }

    private void markSurvivors(Survivors survivors, StackRoots roots) {
        BaselineRegion baseline = regions.baseline;
        long roomBytes = baseline.capacityBytes - requestBytes;
        survivors.markFrom(roots);
        if (survivors.keptBytes() > roomBytes) {
            logNoRoom("with the protections", survivors);
            survivors.dropProtections();
            result.protectionsDropped = true;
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
    }

    /// Only the Java heap running out can stop a cycle halfway. Then no thread may return into cached code again;
    /// closing the cache makes each of them unwind instead.
    private void closeIfHalfDone(Throwable failure) {
        if (hasBegunMoving) {
            safepoint.closeLocked(failure);
        }
    }

    /// After a cycle that broke off, the idle space may be the one that threads are running in.
    private void uncommitIdleSpace() {
        try {
            if (!safepoint.isClosed()) {
                regions.baseline.uncommitIdleSpace();
            }
        } catch (SystemCallException failure) {
            result.uncommitFailed = true;
            log.add(STATS_UNCOMMIT_FAILED, String.valueOf(failure.getMessage()));
        }
    }

    private void logStart(StackRoots roots) {
        if (log.wants(STATS_START)) {
            BaselineRegion baseline = regions.baseline;
            log.add(
                    STATS_START,
                    requestBytes + " bytes wanted, " + baseline.codes.size() + " methods in " + baseline.usedBytes()
                            + " of " + baseline.capacityBytes + " bytes, " + roots.frameCount + " frames");
        }
        if (log.wants(DUMP)) {
            log.dump("before", regions, roots);
        }
    }

    private void logNoRoom(String which, Survivors survivors) {
        if (log.wants(STATS_NO_ROOM)) {
            log.add(STATS_NO_ROOM, "the survivors " + which + " take " + survivors.keptBytes() + " bytes");
        }
    }
}
