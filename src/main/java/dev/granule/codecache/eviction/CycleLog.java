package dev.granule.codecache.eviction;

import static dev.granule.codecache.eviction.LogOperation.DETAILS_EVICT;
import static dev.granule.codecache.eviction.LogOperation.DETAILS_RESET_CALL;
import static dev.granule.codecache.eviction.LogOperation.DETAILS_SURVIVOR;
import static dev.granule.codecache.eviction.LogOperation.DUMP;
import static dev.granule.codecache.eviction.LogOperation.MOVE_CALL;
import static dev.granule.codecache.eviction.LogOperation.MOVE_METHOD;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.CodeMemory;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.StackRoots;
import dev.granule.os.RawMemory;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/// The records of one cycle. Those for the trace wait here until the lock is released: the sink is a user's code, and
/// may block or use the cache.
final class CycleLog {
    private final EvictionSettings settings;
    private final Deque<String> kept;
    private final long cycle;
    private final List<String> traced = new ArrayList<>();

    /// @param kept the cache's latest records
    CycleLog(EvictionSettings settings, Deque<String> kept, long cycle) {
        this.settings = settings;
        this.kept = kept;
        this.cycle = cycle;
    }

    /// Ask before building a text.
    boolean wants(LogOperation operation) {
        return settings.loggedOperations().contains(operation);
    }

    void add(LogOperation operation, String text) {
        if (!wants(operation)) {
            return;
        }
        String line = "cycle " + cycle + " " + operation.label + " "
                + text.replace('\n', ' ').replace('\r', ' ');
        if (operation != DUMP) {
            kept.addLast(line);
            if (kept.size() > settings.recordLimit()) {
                kept.removeFirst();
            }
        }
        if (operation == DUMP || settings.trace() != null) {
            traced.add(line);
        }
    }

    void addMove(LogOperation operation, String what, long from, long to) {
        add(operation, what + ": " + hex(from) + " -> " + hex(to));
    }

    /// Records why each survivor is kept, and then what becomes of each method.
    void placements(Regions regions, Survivors survivors, int[] newStarts) {
        List<InstalledCode> codes = regions.baseline.codes;
        for (int row = 0; wants(DETAILS_SURVIVOR) && row < codes.size(); row++) {
            if (survivors.reason(row) != null) {
                add(DETAILS_SURVIVOR, codes.get(row) + ": " + survivors.reason(row));
            }
        }
        for (int row = 0; (wants(DETAILS_EVICT) || wants(MOVE_METHOD)) && row < codes.size(); row++) {
            InstalledCode code = codes.get(row);
            if (survivors.reason(row) == null) {
                add(DETAILS_EVICT, code.toString());
            } else {
                long address = regions.memory.address(newStarts[row]);
                addMove(MOVE_METHOD, code.name + ", " + code.sizeBytes + " bytes", code.address, address);
            }
        }
    }

    /// Records that a direct call has a new target. All three are offsets in the mapping.
    void call(Regions regions, int oldEnd, int oldTarget, int target) {
        CodeMemory memory = regions.memory;
        InstalledCode caller = regions.findCaller(memory.address(oldEnd));
        addMove(
                target == regions.boot.directTrampoline ? DETAILS_RESET_CALL : MOVE_CALL,
                caller.name + " calls " + regions.boot.method(caller.calleeAt(memory.address(oldEnd))),
                memory.address(oldTarget),
                memory.address(target));
    }

    /// Lists the code, the calls and the stacks. The world must be stopped.
    void dump(String moment, Regions regions, StackRoots roots) {
        regions.baseline.codes.forEach(code -> dump(moment + ": baseline ", code, regions));
        regions.optimized.codes().forEach(code -> dump(moment + ": optimized ", code, regions));
        for (CachedMethod method : regions.boot.methods()) {
            int target = regions.memory.callTarget(regions.boot.trampoline(method.id));
            if (regions.memory.isBaseline(target)) {
                add(DUMP, moment + ": boot call to " + method + " at " + hex(regions.memory.address(target)));
            }
        }
        for (StackRoots.Pointer pointer : roots.pointers) {
            String kind = pointer.isReturnAddress() ? "return address " : "code pointer ";
            long value = RawMemory.getLong(pointer.slotAddress());
            add(DUMP, moment + ": stack " + kind + hex(value) + " into " + pointer.code().name);
        }
    }

    void publish() {
        Consumer<? super String> standardError = System.err::println;
        traced.forEach(Objects.requireNonNullElse(settings.trace(), standardError));
    }

    private void dump(String prefix, InstalledCode code, Regions regions) {
        add(DUMP, prefix + code);
        CodeMemory memory = regions.memory;
        for (int site = 0; site < code.callEnds.length; site++) {
            int target = memory.callTarget(memory.offset(code.address) + code.callEnds[site]);
            String place = target == regions.boot.directTrampoline ? "the trampoline" : hex(memory.address(target));
            add(DUMP, prefix + code.name + " calls " + regions.boot.method(code.calleeIds[site]) + " at " + place);
        }
    }

    private static String hex(long address) {
        return "0x" + Long.toHexString(address);
    }
}
