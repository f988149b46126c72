package dev.granule.codecache;

/// The invocation counters, one `int` for each method, which its baseline prologue counts down.
///
/// They have pages of their own, since a store near running instructions flushes the processor's pipeline. The
/// decrement is not atomic, so racing threads may lose a call or undo a reset; either only shifts a promotion.
record Counters(CodeMemory memory, int threshold) {
    private static final int NEAR_THRESHOLD_DIVISOR = 10;

    long writableAddress(CodeMethod method) {
        return memory.writableAddress(address(method));
    }

    int callsLeft(CodeMethod method) {
        return memory.getInt(address(method));
    }

    boolean isNearThreshold(int callsLeft) {
        return callsLeft <= threshold / NEAR_THRESHOLD_DIVISOR;
    }

    /// Starts the count towards promotion, from the beginning. After a refusal it serves only to measure heat.
    void restart(InstalledCode code) {
        code.hasRun |= callsLeft(code.method) < code.lastCounter;
        code.lastCounter = code.method.promotionRefused ? Integer.MAX_VALUE : threshold;
        memory.putInt(address(code.method), code.lastCounter);
    }

    /// Makes every entry into the method's baseline code call up to Java.
    void exhaust(CodeMethod method) {
        memory.putInt(address(method), 0);
    }

    private long address(CodeMethod method) {
        return memory.countersStart + (long) method.id * Integer.BYTES;
    }
}
