package dev.granule.codecache;

import dev.granule.MemoryLimitException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.agrona.BitUtil;
import org.agrona.collections.LongArrayList;

/// What never moves and is never freed: the stubs, each method's entry, and the dispatch tables. Guarded by the cache's
/// lock.
///
/// A method's entry is laid out so that the displacement that gets patched is aligned:
///
/// ```text
///  0  entry:       nop
///  3               jmp code        while the method is not linked: to the next line
///  8  trampoline:  mov eax, id     and its table slots point here
/// 13               jmp upcall
/// ```
///
/// `baselineCallees` holds each method that is linked to baseline code, once, so a cycle never scans this region.
final class BootRegion {
    static final int ENTRY_BYTES = 24;
    private static final int TRAMPOLINE_OFFSET = 8;

    record Table(String name, long address, long sizeBytes) {}

    final Stubs stubs;
    final List<Table> tables = new ArrayList<>();
    final List<CodeMethod> baselineCallees = new ArrayList<>();
    private final CodeMemory memory;
    private long usedBytes;

    /// By id. Volatile, so that a call to a Java function takes no lock.
    private volatile CodeMethod[] methods = new CodeMethod[16];

    private int methodCount;

    BootRegion(CodeMemory memory, long upcallAddress, int stackReserveBytes) {
        this.memory = memory;
        stubs = new Stubs(memory.bootStart, upcallAddress, stackReserveBytes);
        memory.write(allocate(stubs.instructions.length), stubs.instructions);
    }

    static long trampolineOf(CodeMethod method) {
        return method.entryAddress() + TRAMPOLINE_OFFSET;
    }

    long usedBytes() {
        return usedBytes;
    }

    CodeMethod method(int id) {
        return methods[id];
    }

    List<CodeMethod> methods() {
        return Arrays.asList(methods).subList(0, methodCount);
    }

    CodeMethod define(Gate gate, String name, CodeMethod.Source source) {
        long address = allocate(ENTRY_BYTES);
        CodeMethod method = new CodeMethod(gate, source, methodCount, name, address);
        CodeBuffer code = new CodeBuffer();
        code.emit(0x0F, 0x1F, 0x00); // nop
        code.emit(0xE9).int32(0); // jmp trampoline
        code.emit(0xB8).int32(method.id); // mov eax, id
        long jumpEnd = address + code.position() + MachineCode.CALL_BYTES;
        code.emit(0xE9).int32((int) (stubs.upcall(Stubs.Reason.INDIRECT_CALL) - jumpEnd)); // jmp upcall
        memory.wipe(address, ENTRY_BYTES);
        memory.write(address, code.toArray());
        CodeMethod[] all = methodCount < methods.length ? methods : Arrays.copyOf(methods, 2 * methodCount);
        all[methodCount++] = method;
        methods = all;
        return method;
    }

    Table defineTable(String name, List<CodeMethod> entries) {
        long sizeBytes = (long) entries.size() * Long.BYTES;
        Table table = new Table(name, allocate(sizeBytes), sizeBytes);
        tables.add(table);
        long slot = table.address;
        for (CodeMethod method : entries) {
            memory.patchSlot(slot, trampolineOf(method));
            if (method.slotAddresses == null) {
                method.slotAddresses = new LongArrayList();
            }
            method.slotAddresses.addLong(slot);
            slot += Long.BYTES;
        }
        return table;
    }

    /// Points the method's entry and table slots at its present code. Other threads may be running through them.
    void link(CodeMethod method, InstalledCode code) {
        if (!method.linked && code.tier == Tier.BASELINE) {
            baselineCallees.add(method);
        }
        method.linked = true;
        redirect(method, code.entry());
    }

    void unlink(CodeMethod method) {
        method.linked = false;
        redirect(method, trampolineOf(method));
    }

    /// The entry and the table slots.
    static int callCount(CodeMethod method) {
        return 1 + (method.slotAddresses == null ? 0 : method.slotAddresses.size());
    }

    private void redirect(CodeMethod method, long target) {
        memory.patchBranch(trampolineOf(method), target);
        LongArrayList slots = method.slotAddresses;
        for (int i = 0; slots != null && i < slots.size(); i++) {
            memory.patchSlot(slots.getLong(i), target);
        }
    }

    private long allocate(long sizeBytes) {
        long alignedBytes = BitUtil.align(sizeBytes, Long.BYTES);
        if (alignedBytes > memory.bootBytes - usedBytes) {
            throw new MemoryLimitException(
                    "the code cache's boot region is full, with " + methodCount + " methods: raise bootCapacity",
                    alignedBytes,
                    usedBytes,
                    memory.bootBytes,
                    null);
        }
        usedBytes += alignedBytes;
        return memory.bootStart + usedBytes - alignedBytes;
    }
}
