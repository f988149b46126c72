package dev.granule.codecache.eviction;

import static dev.granule.codecache.eviction.LogOperation.DETAILS_RESET_CALL;
import static dev.granule.codecache.eviction.LogOperation.DETAILS_RESET_TABLES;
import static dev.granule.codecache.eviction.LogOperation.MOVE_CALL;
import static dev.granule.codecache.eviction.LogOperation.MOVE_CODE_POINTER;
import static dev.granule.codecache.eviction.LogOperation.MOVE_RETURN_ADDRESS;
import static dev.granule.codecache.eviction.LogOperation.MOVE_TABLES;
import static dev.granule.codecache.region.BaselineRegion.CALL_COUNT;
import static dev.granule.codecache.region.BaselineRegion.ENTRY;
import static dev.granule.codecache.region.BaselineRegion.EVICTED;
import static dev.granule.codecache.region.BaselineRegion.METHOD;
import static dev.granule.codecache.region.BaselineRegion.SIZE;
import static dev.granule.codecache.region.BaselineRegion.START;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.BootRegion;
import dev.granule.codecache.region.CallSites;
import dev.granule.codecache.region.CodeMemory;
import dev.granule.codecache.region.IntTable;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.StackRoots;
import dev.granule.os.RawMemory;
import java.util.HashSet;
import java.util.Set;

/// Moves the [Survivors] to the idle semi-space, and repairs every pointer to them and to the evicted code.
///
/// [#move] is what threads have to wait for, and reads flat tables in order. [#updateRecords] brings the objects up to
/// date afterwards, while the threads run again. The cache's lock is held across both.
final class Compaction {
    private final Regions regions;
    private final CodeMemory memory;
    private final BootRegion boot;
    private final IntTable rows;
    private final CycleLog log;
    private final CycleResult result;
    private final boolean logsCalls;
    private final boolean logsTables;

    /// By row: the offset of its copy, or `EVICTED`.
    private final int[] newStarts;

    /// Invalidated code in the optimized region that is on no stack.
    private final Set<InstalledCode> unused;

    Compaction(Regions regions, CycleLog log, CycleResult result) {
        this.regions = regions;
        this.log = log;
        this.result = result;
        memory = regions.memory;
        boot = regions.boot;
        rows = regions.baseline.rows;
        logsCalls = log.wants(DETAILS_RESET_CALL) || log.wants(MOVE_CALL);
        logsTables = log.wants(DETAILS_RESET_TABLES) || log.wants(MOVE_TABLES);
        newStarts = new int[rows.rowCount()];
        unused = new HashSet<>(regions.optimized.retired());
    }

    /// Afterwards no call, table slot or stack refers to the old semi-space, and no call to retired code. The world
    /// must be stopped.
    void move(Survivors survivors, StackRoots roots) {
        assignAddresses(survivors);
        log.placements(regions, survivors, newStarts);
        copyAndFixCalls();
        fixCalls(regions.optimized.calls, 0, regions.optimized.calls.count(), 0, 0);
        boot.relinkBaseline(this::countBootCalls);
        roots.pointers.forEach(this::fixStackSlot);
        if (!unused.isEmpty()) {
            roots.running.forEach(unused::remove);
            roots.pointers.forEach(pointer -> unused.remove(pointer.code()));
        }
        memory.serializeProcessors();
    }

    void updateRecords() {
        for (int row = 0; row < newStarts.length; row++) {
            if (newStarts[row] == EVICTED) {
                InstalledCode code = regions.baseline.codes.get(row);
                if (regions.isCurrent(code)) {
                    boot.setCode(boot.method(code.methodId), null);
                }
                code.endSample();
            }
        }
        regions.baseline.flip(newStarts);
        regions.optimized.reclaim(unused);
    }

    private void assignAddresses(Survivors survivors) {
        int top = memory.offset(regions.baseline.idleStart());
        for (int row = 0; row < newStarts.length; row++) {
            int target = boot.directTrampoline;
            if (survivors.reason(row) != null) {
                newStarts[row] = top;
                target = top + rows.get(row, ENTRY);
                top += rows.get(row, SIZE);
                result.survivorCount++;
            }
            int methodId = rows.get(row, METHOD);
            // Code that was replaced is no longer what calls to its method should reach.
            if (boot.callTarget(methodId) == rows.get(row, START) + rows.get(row, ENTRY)) {
                boot.setCallTarget(methodId, target);
            }
        }
        result.survivorBytes = survivors.keptBytes();
        result.evictedCount = newStarts.length - result.survivorCount;
        result.evictedBytes = regions.baseline.usedBytes() - result.survivorBytes;
    }

    /// Each copy is fixed at once, while it is in the processor's cache.
    private void copyAndFixCalls() {
        int firstSite = 0;
        for (int row = 0; row < newStarts.length; row++) {
            int endSite = firstSite + rows.get(row, CALL_COUNT);
            if (newStarts[row] != EVICTED) {
                memory.copy(rows.get(row, START), newStarts[row], rows.get(row, SIZE));
                fixCalls(regions.baseline.calls, firstSite, endSite, rows.get(row, START), newStarts[row]);
            }
            firstSite = endSite;
        }
    }

    /// The old target only tells whether a call was linked. The new one follows from the callee, even from one that
    /// has other code by now.
    private void fixCalls(CallSites sites, int firstSite, int endSite, int oldStart, int newStart) {
        int trampoline = boot.directTrampoline;
        for (int site = firstSite; site < endSite; site++) {
            int oldEnd = oldStart + sites.end(site);
            int oldTarget = memory.callTarget(oldEnd);
            int target = oldTarget == trampoline ? trampoline : boot.callTarget(sites.calleeId(site));
            memory.retargetCall(newStart + sites.end(site), target);
            if (target != oldTarget) {
                count(target, 1);
                if (logsCalls) {
                    log.call(regions, oldEnd, oldTarget, target);
                }
            }
        }
    }

    private void countBootCalls(int methodId) {
        int slotCount = boot.slotCount(methodId);
        count(boot.callTarget(methodId), 1 + slotCount);
        if (logsTables) {
            log.add(
                    boot.callTarget(methodId) == boot.directTrampoline ? DETAILS_RESET_TABLES : MOVE_TABLES,
                    boot.method(methodId) + ": its entry and " + slotCount + " table slots");
        }
    }

    private void count(int target, int callCount) {
        int resetCount = target == boot.directTrampoline ? callCount : 0;
        result.resetCallCount += resetCount;
        result.fixedCallCount += callCount - resetCount;
    }

    private void fixStackSlot(StackRoots.Pointer pointer) {
        InstalledCode code = pointer.code();
        if (code.optimized) {
            return;
        }
        long oldValue = RawMemory.getLong(pointer.slotAddress());
        long value = oldValue - code.address + memory.address(newStarts[code.row]);
        RawMemory.putLong(pointer.slotAddress(), value);
        LogOperation operation = pointer.isReturnAddress() ? MOVE_RETURN_ADDRESS : MOVE_CODE_POINTER;
        if (log.wants(operation)) {
            log.addMove(operation, "into " + code.name, oldValue, value);
        }
    }
}
