package dev.granule.codecache;

import static dev.granule.codecache.LogOperation.DETAILS_EVICT;
import static dev.granule.codecache.LogOperation.DETAILS_RESET_CALL;
import static dev.granule.codecache.LogOperation.DETAILS_RESET_TABLES;
import static dev.granule.codecache.LogOperation.MOVE_CALL;
import static dev.granule.codecache.LogOperation.MOVE_CODE_POINTER;
import static dev.granule.codecache.LogOperation.MOVE_METHOD;
import static dev.granule.codecache.LogOperation.MOVE_RETURN_ADDRESS;
import static dev.granule.codecache.LogOperation.MOVE_TABLES;

import dev.granule.os.RawMemory;

/// Carries out the [Survivors]' verdict while the world is stopped: forgets the dead, moves the living, and repairs
/// every pointer to either. Afterwards nothing refers to the old semi-space, which holds only traps.
final class Compaction {
    long evictedCount;
    long evictedBytes;
    long resetCallCount;
    long fixedCallCount;

    private final Regions regions;
    private final CodeMemory memory;
    private final CycleLog log;
    private final long trampoline;

    Compaction(Regions regions, CycleLog log) {
        this.regions = regions;
        this.log = log;
        memory = regions.memory;
        trampoline = regions.directTrampoline();
    }

    void run(Roots roots) {
        BaselineRegion baseline = regions.baseline;
        long fromStart = baseline.start();
        long fromBytes = baseline.usedBytes();
        baseline.flip();
        for (InstalledCode code : baseline.methods) {
            if (code.survives()) {
                move(code);
            } else {
                evict(code);
            }
        }
        baseline.methods.removeIf(code -> !code.survives());
        baseline.methods.forEach(this::fixDirectCalls);
        regions.optimized.methods().forEach(this::fixDirectCalls);
        regions.boot.baselineCallees.removeIf(method -> !fixCallsFromBoot(method));
        for (Roots.Pointer pointer : roots.pointers) {
            if (pointer.isReturnAddress()) {
                fixReturnAddress(pointer);
            } else {
                relocate(pointer, MOVE_CODE_POINTER);
            }
        }
        memory.wipe(fromStart, fromBytes);
    }

    private void evict(InstalledCode code) {
        if (code.isCurrent()) {
            code.method.setCode(null);
        }
        code.endSample();
        evictedCount++;
        evictedBytes += code.sizeBytes;
        if (log.wants(DETAILS_EVICT)) {
            log.add(DETAILS_EVICT, code.toString());
        }
    }

    private void move(InstalledCode code) {
        code.oldAddress = code.address;
        code.address = regions.baseline.allocate(code.sizeBytes);
        memory.copy(code.oldAddress, code.address, code.sizeBytes);
        if (code.isCurrent()) {
            code.method.codeEntry = code.entry();
        }
        if (log.wants(MOVE_METHOD)) {
            log.addMove(MOVE_METHOD, code.method + ", " + code.sizeBytes + " bytes", code.oldAddress, code.address);
        }
    }

    /// A copied displacement still counts from the caller's old place. All that it is needed for is to tell whether
    /// the site was linked: the right target follows from the callee, even one that has been promoted since.
    private void fixDirectCalls(InstalledCode caller) {
        long movedBytes = caller.tier == Tier.BASELINE ? caller.address - caller.oldAddress : 0;
        for (int site = 0; site < caller.callees.length; site++) {
            long returnAddress = caller.address + caller.returnOffsets[site];
            long oldTarget = memory.branchTarget(returnAddress) - movedBytes;
            CodeMethod callee = caller.callees[site];
            long target = oldTarget == trampoline ? trampoline : regions.directTarget(callee);
            if (movedBytes != 0 || target != oldTarget) {
                memory.patchBranch(returnAddress, target);
            }
            if (target != oldTarget) {
                countDirectCall(caller, callee, oldTarget, target);
            }
        }
    }

    private void countDirectCall(InstalledCode caller, CodeMethod callee, long oldTarget, long target) {
        boolean isReset = target == trampoline;
        resetCallCount += isReset ? 1 : 0;
        fixedCallCount += isReset ? 0 : 1;
        LogOperation operation = isReset ? DETAILS_RESET_CALL : MOVE_CALL;
        if (log.wants(operation)) {
            log.addMove(operation, caller.method + " calls " + callee, oldTarget, target);
        }
    }

    /// Returns whether the method still belongs in the boot region's list.
    private boolean fixCallsFromBoot(CodeMethod method) {
        InstalledCode code = method.code;
        if (code != null && code.tier == Tier.OPTIMIZED) {
            return false;
        }
        int callCount = BootRegion.callCount(method);
        if (code == null) {
            regions.boot.unlink(method);
            resetCallCount += callCount;
        } else {
            regions.boot.link(method, code);
            fixedCallCount += callCount;
        }
        LogOperation operation = code == null ? DETAILS_RESET_TABLES : MOVE_TABLES;
        if (log.wants(operation)) {
            log.add(operation, method + ": its entry and " + (callCount - 1) + " table slots");
        }
        return code != null;
    }

    private void fixReturnAddress(Roots.Pointer pointer) {
        relocate(pointer, MOVE_RETURN_ADDRESS);
    }

    private void relocate(Roots.Pointer pointer, LogOperation operation) {
        InstalledCode code = pointer.code();
        long oldValue = RawMemory.getLong(pointer.slotAddress());
        long value = oldValue - code.oldAddress + code.address;
        RawMemory.putLong(pointer.slotAddress(), value);
        if (log.wants(operation)) {
            log.addMove(operation, "into " + code.method, oldValue, value);
        }
    }
}
