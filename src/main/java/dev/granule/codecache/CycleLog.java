package dev.granule.codecache;

import static dev.granule.codecache.LogOperation.DUMP;

import dev.granule.os.RawMemory;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/// The records of one cycle. Those for the trace wait here until the lock is released: the sink is a user's code, and
/// may block or use the cache.
final class CycleLog {
    private final LogBook book;
    private final EvictionLog options;
    private final long cycle;
    private final List<String> traced = new ArrayList<>();

    CycleLog(LogBook book, long cycle) {
        this.book = book;
        this.cycle = cycle;
        options = book.options;
    }

    /// Ask before building a text.
    boolean wants(LogOperation operation) {
        return options.operations.contains(operation);
    }

    void add(LogOperation operation, String text) {
        if (!wants(operation)) {
            return;
        }
        String line = "cycle " + cycle + " " + operation.label + " "
                + text.replace('\n', ' ').replace('\r', ' ');
        if (operation != DUMP) {
            book.add(line);
        }
        if (operation == DUMP || options.trace != null) {
            traced.add(line);
        }
    }

    void addMove(LogOperation operation, String what, long from, long to) {
        add(operation, what + ": " + hex(from) + " -> " + hex(to));
    }

    /// Lists the code, the calls and the stacks. The world must be stopped.
    void dump(String moment, Regions regions, Safepoint safepoint) {
        if (!wants(DUMP)) {
            return;
        }
        regions.baseline.methods.forEach(code -> dump(moment + ": baseline ", code, regions));
        regions.optimized.methods().forEach(code -> dump(moment + ": optimized ", code, regions));
        for (CodeMethod method : regions.boot.baselineCallees) {
            long target = regions.memory.branchTarget(BootRegion.trampolineOf(method));
            add(DUMP, moment + ": boot call to " + method + " at " + hex(target));
        }
        for (Roots.Pointer pointer : new Roots(regions, safepoint).pointers) {
            String kind = pointer.isReturnAddress() ? "return address " : "code pointer ";
            long value = RawMemory.getLong(pointer.slotAddress());
            add(DUMP, moment + ": stack " + kind + hex(value) + " into " + pointer.code().method);
        }
    }

    void publish() {
        Consumer<? super String> standardError = System.err::println;
        traced.forEach(Objects.requireNonNullElse(options.trace, standardError));
    }

    private void dump(String prefix, InstalledCode code, Regions regions) {
        add(DUMP, prefix + code);
        for (int site = 0; site < code.callees.length; site++) {
            long target = regions.memory.branchTarget(code.address + code.returnOffsets[site]);
            String place = target == regions.directTrampoline() ? "the trampoline" : hex(target);
            add(DUMP, prefix + code.method + " calls " + code.callees[site] + " at " + place);
        }
    }

    private static String hex(long address) {
        return "0x" + Long.toHexString(address);
    }
}
