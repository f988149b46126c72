package dev.granule.codecache.region;

import dev.granule.codecache.method.CachedMethod;

/// The invocation counters, one `int` for each method, which its baseline prologue counts down.
///
/// They have pages of their own, since a store near running instructions flushes the processor's pipeline. The
/// decrement is not atomic, so racing threads may lose a call or undo a reset; either only shifts a promotion.
public record Counters(CodeMemory memory, int threshold) {
    private static final int NEAR_THRESHOLD_DIVISOR = 10;

    public long writableAddress(CachedMethod method) {
        return memory.writableAddress(memory.counterAddress(method.id));
    }

    public int callsLeft(CachedMethod method) {
        return memory.getInt(memory.counterAddress(method.id));
    }

    public boolean isNearThreshold(int callsLeft) {
        return callsLeft <= threshold / NEAR_THRESHOLD_DIVISOR;
    }

    /// Starts the count towards promotion, from the beginning. After a refusal it serves only to measure heat.
    public void restart(CachedMethod method) {
        method.hasRun |= callsLeft(method) < method.lastCounter;
        method.lastCounter = method.promotionRefused ? Integer.MAX_VALUE : threshold;
        memory.putInt(memory.counterAddress(method.id), method.lastCounter);
    }
}
