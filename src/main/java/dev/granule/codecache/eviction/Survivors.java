package dev.granule.codecache.eviction;

import static dev.granule.codecache.region.BaselineRegion.SIZE;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.BaselineRegion;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.StackRoots;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Decides which rows of the baseline region live through one cycle, in time linear in their number. It touches no
/// code.
///
/// What needs each method's record is done before the world stops. The rest reads only arrays.
final class Survivors {
    /// Without a lapse, methods that were once profiled or nearly hot would fill the space for good.
    private static final int MAX_IDLE_CYCLES = 8;

    /// What a cycle leaves of a method's heat: half is gone after 22.
    private static final float HEAT_RETAINED = 0.97f;

    /// One call does not make a method busy.
    private static final float MIN_BUSY_HEAT = 1;

    /// Leaving a quarter free bounds the copying at three bytes for each byte compiled.
    private static final double BUSY_SHARE = 0.75;

    /// A positive float's exponent and first three fraction bits make a rank in steps of about 9 %.
    private static final int RANK_SHIFT = 20;

    private static final int RANK_COUNT = 1 << (Integer.SIZE - 1 - RANK_SHIFT);
    private static final short NOT_BUSY = 0;

    private final Regions regions;
    private final BaselineRegion baseline;
    private final Set<KeepReason> protections;
    private final long busyBudgetBytes;

    /// By row: why it survives, or null.
    private final @Nullable KeepReason[] reasons;

    /// By row: how busy it is for its size, or [#NOT_BUSY] if it may not be kept for that, or is kept already.
    private final short[] ranks;

    /// The sizes of the rows of each rank, added up.
    private final long[] bytesByRank = new long[RANK_COUNT];

    /// By method id: the row of its present code, or -1.
    private final int[] rowsByMethod;

    private long keptBytes;

    Survivors(Regions regions, Set<KeepReason> protections, long requestBytes) {
        this.regions = regions;
        this.protections = protections;
        baseline = regions.baseline;
        reasons = new KeepReason[baseline.codes.size()];
        ranks = new short[reasons.length];
        rowsByMethod = new int[regions.boot.methods().size()];
        Arrays.fill(rowsByMethod, -1);
        busyBudgetBytes = protections.contains(KeepReason.BUSY)
                ? (long) (BUSY_SHARE * (double) baseline.capacityBytes) - requestBytes
                : 0;
    }

    long keptBytes() {
        return keptBytes;
    }

    @Nullable
    KeepReason reason(int row) {
        return reasons[row];
    }

    /// The first step, which reads only counters and so may run before the world stops. Returns about how many
    /// bytes will survive.
    long markByCounters(long cycle) {
        long busyBytes = 0;
        for (int row = 0; row < reasons.length; row++) {
            InstalledCode code = baseline.codes.get(row);
            if (!regions.isCurrent(code)) {
                continue;
            }
            CachedMethod method = regions.boot.method(code.methodId);
            rowsByMethod[method.id] = row;
            countCalls(method, cycle);
            KeepReason reason = protectionOf(method, code);
            if (reason != null && protections.contains(reason)) {
                keep(row, reason);
            } else if (method.heat > MIN_BUSY_HEAT) {
                ranks[row] = (short) (Float.floatToRawIntBits(method.heat / (float) code.sizeBytes) >>> RANK_SHIFT);
                bytesByRank[ranks[row]] += code.sizeBytes;
                busyBytes += code.sizeBytes;
            }
        }
        return Math.max(keptBytes, Math.min(keptBytes + busyBytes, busyBudgetBytes));
    }

    void markFrom(StackRoots roots) {
        boolean keepsCallees = protections.contains(KeepReason.DIRECT_CALLEE);
        Set<InstalledCode> optimized = new HashSet<>();
        for (InstalledCode code : roots.running) {
            boolean isFirstFrame = code.optimized ? optimized.add(code) : reasons[code.row] != KeepReason.ON_STACK;
            keepOnStack(code);
            if (isFirstFrame && keepsCallees) {
                keepCallees(code);
            }
        }
        for (StackRoots.Pointer pointer : roots.pointers) {
            keepOnStack(pointer.code());
        }
        if (keptBytes < busyBudgetBytes) {
            keepBusiest();
        }
    }

    void dropProtections() {
        for (int row = 0; row < reasons.length; row++) {
            if (reasons[row] != null && reasons[row] != KeepReason.ON_STACK) {
                reasons[row] = null;
                keptBytes -= baseline.rows.get(row, SIZE);
            }
        }
    }

    /// Takes in the calls since the last cycle.
    private void countCalls(CachedMethod method, long cycle) {
        int callsLeft = regions.counters.callsLeft(method);
        long calls = Math.max(0, (long) method.lastCounter - callsLeft);
        method.lastCounter = callsLeft;
        method.hasRun |= calls > 0;
        method.idleCycles = calls > 0 ? 0 : Math.min(method.idleCycles, MAX_IDLE_CYCLES) + 1;

        long cycles = cycle - method.heatCycle;
        float retained = cycles == 1 ? HEAT_RETAINED : (float) Math.pow(HEAT_RETAINED, (double) cycles);
        method.heat = method.heat * retained + (float) calls;
        method.heatCycle = cycle;
    }

    private @Nullable KeepReason protectionOf(CachedMethod method, InstalledCode code) {
        if (!method.hasRun) {
            return method.idleCycles == 1 ? KeepReason.JUST_COMPILED : null;
        }
        if (method.idleCycles > MAX_IDLE_CYCLES) {
            return null;
        }
        if (regions.counters.isNearThreshold(method.lastCounter) && protections.contains(KeepReason.NEAR_THRESHOLD)) {
            return KeepReason.NEAR_THRESHOLD;
        }
        return code.typeProfile ? KeepReason.TYPE_PROFILE : null;
    }

    private void keepOnStack(InstalledCode code) {
        if (!code.optimized) {
            keep(code.row, KeepReason.ON_STACK);
        }
    }

    private void keepCallees(InstalledCode caller) {
        for (int calleeId : caller.calleeIds) {
            int row = rowsByMethod[calleeId];
            if (row >= 0 && reasons[row] == null) {
                keep(row, KeepReason.DIRECT_CALLEE);
            }
        }
    }

    /// The histogram tells the rank at which the budget runs out, so nothing is sorted.
    private void keepBusiest() {
        long spareBytes = busyBudgetBytes - keptBytes;
        int lastRank = RANK_COUNT - 1;
        while (lastRank > NOT_BUSY + 1 && bytesByRank[lastRank] <= spareBytes) {
            spareBytes -= bytesByRank[lastRank--];
        }
        for (int row = 0; row < ranks.length; row++) {
            if (ranks[row] > lastRank) {
                keep(row, KeepReason.BUSY);
            } else if (ranks[row] == lastRank && baseline.rows.get(row, SIZE) <= spareBytes) {
                spareBytes -= baseline.rows.get(row, SIZE);
                keep(row, KeepReason.BUSY);
            }
        }
    }

    private void keep(int row, KeepReason reason) {
        if (reasons[row] == null) {
            int sizeBytes = baseline.rows.get(row, SIZE);
            keptBytes += sizeBytes;
            bytesByRank[ranks[row]] -= sizeBytes;
            ranks[row] = NOT_BUSY;
        }
        reasons[row] = reason;
    }
}
