package dev.granule.codecache.region;

import static dev.granule.codecache.region.BaselineRegion.CALL_COUNT;
import static dev.granule.codecache.region.BaselineRegion.ENTRY;
import static dev.granule.codecache.region.BaselineRegion.METHOD;
import static dev.granule.codecache.region.BaselineRegion.SIZE;
import static dev.granule.codecache.region.BaselineRegion.START;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import java.util.BitSet;
import java.util.stream.IntStream;

/// Checks the cache's records against its tables, and both against the bytes that threads execute.
public record RegionVerifier(Regions regions) {
    public void verify() {
        verifyBaseline();
        verifyOptimized();
        BootRegion boot = regions.boot;
        BitSet listed = new BitSet();
        IntStream.range(0, boot.linkedIds.rowCount()).forEach(row -> listed.set(boot.linkedIds.get(row, 0)));
        if (listed.cardinality() != boot.linkedIds.rowCount()) {
            throw corrupt("the list of calls from the boot region names a method twice");
        }
        boot.methods().forEach(method -> verifyMethod(method, listed.get(method.id)));
    }

    private void verifyBaseline() {
        BaselineRegion baseline = regions.baseline;
        IntTable rows = baseline.rows;
        long expected = baseline.start();
        int row = 0;
        int site = 0;
        for (InstalledCode code : baseline.codes) {
            if (code.address != expected || regions.memory.address(rows.get(row, START)) != expected) {
                throw corrupt(code + " should start at 0x" + Long.toHexString(expected));
            }
            if (code.row != row
                    || rows.get(row, SIZE) != code.sizeBytes
                    || rows.get(row, ENTRY) != code.entryOffset
                    || rows.get(row, METHOD) != code.methodId
                    || baseline.rowOf(expected + code.sizeBytes - 1) != row
                    || rows.get(row++, CALL_COUNT) != code.callEnds.length) {
                throw corrupt(code + " differs from its row");
            }
            verifyPrologue(code);
            for (int call = 0; call < code.callEnds.length; call++, site++) {
                verifyCall(code, code.address + baseline.calls.end(site), baseline.calls.calleeId(site));
            }
            expected += code.sizeBytes;
        }
        requireEqual("baseline bytes", expected - baseline.start(), baseline.usedBytes());
        requireEqual("baseline rows", row, rows.rowCount());
        requireEqual("baseline calls", site, baseline.calls.count());
    }

    private void verifyOptimized() {
        OptimizedRegion optimized = regions.optimized;
        optimized.verifyHeap();
        long countedBytes = 0;
        long countedCalls = 0;
        for (InstalledCode code : optimized.codes()) {
            if (!optimized.hasBlockFor(code)) {
                throw corrupt(code + " is not a block of the heap");
            }
            if (optimized.retired().contains(code) == regions.isCurrent(code)) {
                throw corrupt(code + " must be either its method's code or waiting to be freed");
            }
            verifyPrologue(code);
            countedBytes += code.sizeBytes;
            countedCalls += code.callEnds.length;
        }
        requireEqual("optimized bytes", countedBytes, optimized.usedBytes());
        requireEqual("optimized calls", countedCalls, optimized.calls.count());
        for (int site = 0; site < optimized.calls.count(); site++) {
            long end = regions.memory.address(optimized.calls.end(site));
            verifyCall(regions.findCaller(end), end, optimized.calls.calleeId(site));
        }
    }

    private void verifyPrologue(InstalledCode code) {
        if (regions.memory.isRetired(code) == regions.isCurrent(code)) {
            throw corrupt(code + " must be either its method's code or retired");
        }
    }

    private void verifyCall(InstalledCode caller, long end, int calleeId) {
        if (caller.calleeAt(end) != calleeId) {
            throw corrupt(caller + " has no call that ends at 0x" + Long.toHexString(end));
        }
        int target = regions.memory.callTarget(regions.memory.offset(end));
        long address = regions.memory.address(target);
        InstalledCode reached = regions.find(address);
        boolean isValid = reached == null
                ? target == regions.boot.directTrampoline || target == regions.boot.callTarget(calleeId)
                : address == reached.entry() && reached.methodId == calleeId;
        if (!isValid) {
            throw corrupt(caller + " calls 0x" + Long.toHexString(address) + ", which is no entry of "
                    + regions.boot.method(calleeId));
        }
    }

    private void verifyMethod(CachedMethod method, boolean isListed) {
        BootRegion boot = regions.boot;
        CodeMemory memory = regions.memory;
        InstalledCode code = method.code;
        int trampoline = boot.trampoline(method.id);
        int direct = method.source instanceof CachedMethod.InJava ? trampoline : boot.directTrampoline;
        if (boot.callTarget(method.id) != (code == null ? direct : memory.offset(code.entry()))
                || (code != null && !code.equals(regions.find(code.address)))) {
            throw corrupt("the code of " + method + " is not where calls would look for it");
        }
        int linked = memory.callTarget(trampoline);
        if (linked != trampoline && (code == null || linked != boot.callTarget(method.id))) {
            throw corrupt("the entry of " + method + " leads to 0x" + Long.toHexString(memory.address(linked)));
        }
        if (memory.isBaseline(linked) && !isListed) {
            throw corrupt(method + " is linked, but a cycle would not find it");
        }
        boot.slotOffsets(method.id).forEach(slot -> {
            long target = memory.getLong(memory.address(slot));
            if (target != memory.address(linked) && target != memory.address(trampoline)) {
                throw corrupt("a table slot of " + method + " holds 0x" + Long.toHexString(target));
            }
        });
    }

    private void requireEqual(String what, long counted, long recorded) {
        if (counted != recorded) {
            throw corrupt("counted " + counted + " " + what + ", recorded " + recorded);
        }
    }

    private IllegalStateException corrupt(String problem) {
        return new IllegalStateException("code cache " + regions.settings.name() + " is corrupt: " + problem);
    }
}
