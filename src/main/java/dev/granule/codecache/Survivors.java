package dev.granule.codecache;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Decides which baseline methods live through one cycle, in time linear in their number. It writes its verdict into
/// each [InstalledCode], and touches no code.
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

    private final List<InstalledCode> methods;
    private final Counters counters;
    private final Set<Protection> protections;
    private final long busyBudgetBytes;
    private long keptBytes;
    private long onStackBytes;

    Survivors(Regions regions, long requestBytes) {
        methods = regions.baseline.methods;
        counters = regions.counters;
        protections = regions.protections;
        busyBudgetBytes = protections.contains(Protection.BUSY)
                ? (long) (BUSY_SHARE * (double) regions.baseline.capacityBytes) - requestBytes
                : 0;
    }

    long keptBytes() {
        return keptBytes;
    }

    /// The first step, which reads only counters and so may run before the world stops. Returns about how many
    /// bytes will survive.
    long markByRecord(long cycle) {
        long busyBytes = 0;
        for (InstalledCode code : methods) {
            code.onStack = false;
            code.protection = code.isCurrent() ? assess(code, cycle) : null;
            keptBytes += code.protection == null ? 0 : code.sizeBytes;
            busyBytes += isBusyCandidate(code) ? code.sizeBytes : 0;
        }
        return Math.max(keptBytes, Math.min(keptBytes + busyBytes, busyBudgetBytes));
    }

    void markFrom(Roots roots) {
        roots.running.forEach(this::markOnStack);
        if (protections.contains(Protection.DIRECT_CALLEE)) {
            roots.running.stream().distinct().forEach(this::protectCallees);
        }
        roots.pointers.forEach(pointer -> markOnStack(pointer.code()));
        if (keptBytes < busyBudgetBytes) {
            protectBusiest();
        }
    }

    void dropProtections() {
        methods.forEach(code -> code.protection = null);
        keptBytes = onStackBytes;
    }

    /// Takes in the calls since the last cycle, and returns what protects the code by its own record.
    private @Nullable Protection assess(InstalledCode code, long cycle) {
        int callsLeft = counters.callsLeft(code.method);
        long calls = Math.max(0, (long) code.lastCounter - callsLeft);
        code.lastCounter = callsLeft;
        code.hasRun |= calls > 0;
        code.idleCycles = calls > 0 ? 0 : Math.min(code.idleCycles, MAX_IDLE_CYCLES) + 1;
        warm(code.method, calls, cycle);

        if (!code.hasRun) {
            return code.idleCycles == 1 ? ifEnabled(Protection.JUST_COMPILED) : null;
        }
        if (code.idleCycles > MAX_IDLE_CYCLES) {
            return null;
        }
        if (counters.isNearThreshold(callsLeft) && protections.contains(Protection.NEAR_THRESHOLD)) {
            return Protection.NEAR_THRESHOLD;
        }
        return code.typeProfile ? ifEnabled(Protection.TYPE_PROFILE) : null;
    }

    private @Nullable Protection ifEnabled(Protection protection) {
        return protections.contains(protection) ? protection : null;
    }

    private static void warm(CodeMethod method, long calls, long cycle) {
        long cycles = cycle - method.heatCycle;
        float retained = cycles == 1 ? HEAT_RETAINED : (float) Math.pow(HEAT_RETAINED, (double) cycles);
        method.heat = method.heat * retained + (float) calls;
        method.heatCycle = cycle;
    }

    private void markOnStack(InstalledCode code) {
        if (code.tier == Tier.BASELINE && !code.onStack) {
            keptBytes += code.survives() ? 0 : code.sizeBytes;
            onStackBytes += code.sizeBytes;
            code.onStack = true;
        }
    }

    private void protectCallees(InstalledCode caller) {
        for (CodeMethod callee : caller.callees) {
            InstalledCode code = callee.code;
            if (code != null && code.tier == Tier.BASELINE && !code.survives()) {
                protect(code, Protection.DIRECT_CALLEE);
            }
        }
    }

    /// A histogram finds the rank at which the budget runs out, so nothing is sorted.
    private void protectBusiest() {
        long[] bytesByRank = new long[RANK_COUNT];
        for (InstalledCode code : methods) {
            if (isBusyCandidate(code)) {
                bytesByRank[rank(code)] += code.sizeBytes;
            }
        }
        long spareBytes = busyBudgetBytes - keptBytes;
        int lastRank = RANK_COUNT - 1;
        while (lastRank > 0 && bytesByRank[lastRank] <= spareBytes) {
            spareBytes -= bytesByRank[lastRank--];
        }
        for (InstalledCode code : methods) {
            int rank = isBusyCandidate(code) ? rank(code) : -1;
            if (rank > lastRank) {
                protect(code, Protection.BUSY);
            } else if (rank == lastRank && code.sizeBytes <= spareBytes) {
                spareBytes -= code.sizeBytes;
                protect(code, Protection.BUSY);
            }
        }
    }

    private static boolean isBusyCandidate(InstalledCode code) {
        return !code.survives() && code.method.heat > MIN_BUSY_HEAT && code.isCurrent();
    }

    private static int rank(InstalledCode code) {
        return Float.floatToRawIntBits(code.method.heat / (float) code.sizeBytes) >>> RANK_SHIFT;
    }

    private void protect(InstalledCode code, Protection protection) {
        code.protection = protection;
        keptBytes += code.sizeBytes;
    }
}
