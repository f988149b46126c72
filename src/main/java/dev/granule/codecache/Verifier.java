package dev.granule.codecache;

import java.util.HashSet;
import java.util.Set;
import org.agrona.collections.LongArrayList;

/// Checks the cache's records against each other, and against the bytes that threads execute. The world must be
/// stopped.
record Verifier(Regions regions, Safepoint safepoint) {
    void verify() {
        verifyBaselineLayout();
        verifyOptimizedLayout();
        regions.baseline.methods.forEach(this::verifyDirectCalls);
        regions.optimized.methods().forEach(this::verifyDirectCalls);
        Set<CodeMethod> listed = new HashSet<>(regions.boot.baselineCallees);
        if (listed.size() != regions.boot.baselineCallees.size()) {
            throw corrupt("the list of calls from the boot region names a method twice");
        }
        for (CodeMethod method : regions.boot.methods()) {
            verifyMethod(method, listed.contains(method));
        }
        var _ = new Roots(regions, safepoint);
    }

    private void verifyBaselineLayout() {
        BaselineRegion baseline = regions.baseline;
        long expected = baseline.start();
        for (InstalledCode code : baseline.methods) {
            if (code.address != expected) {
                throw corrupt(code + " should start at 0x" + Long.toHexString(expected));
            }
            InstalledCode current = code.method.code;
            if (!code.isCurrent() && (current == null || current.tier != Tier.OPTIMIZED)) {
                throw corrupt(code + " is forgotten by its method, but was not evicted");
            }
            expected += code.sizeBytes;
        }
        long countedBytes = expected - baseline.start();
        if (countedBytes != baseline.usedBytes() || countedBytes > baseline.capacityBytes) {
            throw corrupt("counted " + countedBytes + " baseline bytes, recorded " + baseline.usedBytes());
        }
    }

    private void verifyOptimizedLayout() {
        OptimizedRegion optimized = regions.optimized;
        optimized.verifyHeap();
        long countedBytes = 0;
        for (InstalledCode code : optimized.methods()) {
            if (!optimized.hasBlockFor(code)) {
                throw corrupt(code + " is not a block of the heap");
            }
            countedBytes += code.sizeBytes;
        }
        if (countedBytes != optimized.usedBytes()) {
            throw corrupt("counted " + countedBytes + " optimized bytes, recorded " + optimized.usedBytes());
        }
    }

    private void verifyDirectCalls(InstalledCode caller) {
        for (int site = 0; site < caller.callees.length; site++) {
            long target = regions.memory.branchTarget(caller.address + caller.returnOffsets[site]);
            CodeMethod callee = caller.callees[site];
            InstalledCode reached = regions.find(target);
            boolean isValid = reached == null
                    ? target == regions.directTrampoline() || target == regions.directTarget(callee)
                    : target == reached.entry() && reached.method.equals(callee);
            if (!isValid) {
                throw corrupt(caller + " calls 0x" + Long.toHexString(target) + ", which is no entry of " + callee);
            }
        }
    }

    private void verifyMethod(CodeMethod method, boolean isListed) {
        InstalledCode code = method.code;
        if (code != null && !(code.equals(regions.find(code.address)) && method.codeEntry == code.entry())) {
            throw corrupt(code + " is not where its method has it");
        }
        if (method.linked && (code == null || (code.tier == Tier.BASELINE && !isListed))) {
            throw corrupt(method + " is linked, but a cycle would not find it");
        }
        long trampoline = BootRegion.trampolineOf(method);
        long expected = method.linked && code != null ? code.entry() : trampoline;
        if (regions.memory.branchTarget(trampoline) != expected) {
            throw corrupt("the entry of " + method + " should lead to 0x" + Long.toHexString(expected));
        }
        LongArrayList slots = method.slotAddresses;
        for (int i = 0; slots != null && i < slots.size(); i++) {
            long target = regions.memory.getLong(slots.getLong(i));
            if (target != expected && target != trampoline) {
                throw corrupt("a table slot of " + method + " holds 0x" + Long.toHexString(target));
            }
        }
    }

    private IllegalStateException corrupt(String problem) {
        return new IllegalStateException("code cache " + regions.name + " is corrupt: " + problem);
    }
}
