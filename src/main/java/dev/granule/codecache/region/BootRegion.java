package dev.granule.codecache.region;

import static dev.granule.codecache.x86.CallEncoding.TRAMPOLINE_OFFSET;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.codecache.x86.Stubs;
import dev.granule.codecache.x86.VectorState;
import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// What never moves and is never freed: the stubs, each method's entry, and the dispatch tables. Guarded by the cache's
/// lock.
///
/// A method is *linked* while its entry leads straight to its code, and not to its trampoline. Its table slots are
/// linked with it, but for those of a table that was defined later.
///
/// `linkedIds` holds each method that is linked to baseline code, once, so a cycle never scans this region.
public final class BootRegion {
    // The columns of `links`, which has a row for each method.
    private static final int TRAMPOLINE = 0;
    private static final int FIRST_SLOT = 1;
    private static final int IS_LISTED = 2;

    // The columns of `slots`, in which the table slots of each method form a list.
    private static final int SLOT_OFFSET = 0;
    private static final int NEXT_SLOT = 1;
    private static final int NO_SLOT = -1;

    public record Table(String name, long address, long sizeBytes) {}

    public final Stubs stubs;

    /// The offset of the stub to which a direct call leads until it is linked.
    public final int directTrampoline;

    final long stubBytes;
    final List<Table> tables = new ArrayList<>();
    final IntTable linkedIds = new IntTable(1);
    private final IntTable links = new IntTable(3);
    private final IntTable slots = new IntTable(2);
    private final CodeMemory memory;
    private long usedBytes;

    /// By id. Volatile, so that a call to a Java function takes no lock.
    private volatile CachedMethod[] methods = new CachedMethod[16];

    /// By id, the offset to which a direct call should lead now. A cycle reads it for every call site, in no order,
    /// so it is kept dense.
    private int[] callTargets = new int[16];

    BootRegion(CodeMemory memory, Arena arena, long upcallAddress, int stackReserveBytes) {
        this.memory = memory;
        VectorState vectors = VectorState.probe(install(VectorState.probeFunction()));
        stubs = new Stubs(memory.bootStart + usedBytes, upcallAddress, stackReserveBytes, vectors, arena);
        install(stubs.instructions);
        stubBytes = usedBytes;
        directTrampoline = memory.offset(stubs.upcall(Stubs.Reason.DIRECT_CALL));
    }

    public long usedBytes() {
        return usedBytes;
    }

    public CachedMethod method(int id) {
        return methods[id];
    }

    public List<CachedMethod> methods() {
        return Arrays.asList(methods).subList(0, links.rowCount());
    }

    public CachedMethod define(String name, CachedMethod.Source source) {
        int id = links.rowCount();
        if (id == methods.length) {
            callTargets = Arrays.copyOf(callTargets, 2 * id);
            methods = Arrays.copyOf(methods, 2 * id);
        }
        memory.commit(memory.counterAddress(id), Integer.BYTES);
        long address = memory.bootStart + usedBytes;
        install(CallEncoding.entry(address, id, stubs.upcall(Stubs.Reason.INDIRECT_CALL)));
        CachedMethod method = new CachedMethod(id, name, source, address);
        links.add(memory.offset(address) + TRAMPOLINE_OFFSET, NO_SLOT, 0);
        callTargets[id] = source instanceof CachedMethod.InJava ? trampoline(id) : directTrampoline;
        CachedMethod[] all = methods;
        all[id] = method;
        methods = all; // Publishes the element.
        return method;
    }

    public Table defineTable(String name, List<CachedMethod> entries) {
        long sizeBytes = (long) entries.size() * Long.BYTES;
        Table table = new Table(name, allocate(sizeBytes), sizeBytes);
        tables.add(table);
        int offset = memory.offset(table.address);
        for (CachedMethod method : entries) {
            memory.retargetSlot(offset, trampoline(method.id));
            slots.add(offset, links.get(method.id, FIRST_SLOT));
            links.set(method.id, FIRST_SLOT, slots.rowCount() - 1);
            offset += Long.BYTES;
        }
        return table;
    }

    public int callTarget(int id) {
        return callTargets[id];
    }

    public void setCallTarget(int id, int offset) {
        callTargets[id] = offset;
    }

    /// Makes `code` the method's present code. It links nothing.
    public void setCode(CachedMethod method, @Nullable InstalledCode code) {
        callTargets[method.id] = code == null ? directTrampoline : memory.offset(code.entry());
        method.code = code;
    }

    public int trampoline(int id) {
        return links.get(id, TRAMPOLINE);
    }

    /// Points the method's entry and table slots at its present code, or at its trampoline if it has none. Other
    /// threads may be running through them.
    ///
    /// @return the offset that they lead to
    public int link(int id) {
        if (memory.isBaseline(callTargets[id]) && links.get(id, IS_LISTED) == 0) {
            linkedIds.add(id);
            links.set(id, IS_LISTED, 1);
        }
        int target = callTargets[id] == directTrampoline ? trampoline(id) : callTargets[id];
        memory.retargetCall(trampoline(id), target);
        for (int slot = links.get(id, FIRST_SLOT); slot != NO_SLOT; slot = slots.get(slot, NEXT_SLOT)) {
            memory.retargetSlot(slots.get(slot, SLOT_OFFSET), target);
        }
        return target;
    }

    /// Links anew each method that was linked to baseline code, after a cycle has moved or evicted that code.
    ///
    /// @param relinked gets the id of each
    public void relinkBaseline(IntConsumer relinked) {
        int keptCount = 0;
        for (int row = 0; row < linkedIds.rowCount(); row++) {
            int id = linkedIds.get(row, 0);
            boolean isBaseline = memory.isBaseline(callTargets[id]);
            if (isBaseline || callTargets[id] == directTrampoline) {
                link(id);
                relinked.accept(id);
            }
            if (isBaseline) {
                linkedIds.set(keptCount++, 0, id);
            } else {
                links.set(id, IS_LISTED, 0);
            }
        }
        linkedIds.truncate(keptCount);
    }

    public int slotCount(int id) {
        int count = 0;
        for (int slot = links.get(id, FIRST_SLOT); slot != NO_SLOT; slot = slots.get(slot, NEXT_SLOT)) {
            count++;
        }
        return count;
    }

    /// The offsets of the method's table slots.
    IntStream slotOffsets(int id) {
        return IntStream.iterate(links.get(id, FIRST_SLOT), slot -> slot != NO_SLOT, slot -> slots.get(slot, NEXT_SLOT))
                .map(slot -> slots.get(slot, SLOT_OFFSET));
    }

    private long install(byte[] instructions) {
        long address = allocate(instructions.length);
        memory.write(address, instructions);
        memory.serializeProcessors();
        return address;
    }

    private long allocate(long sizeBytes) {
        long alignedBytes = BitUtil.align(sizeBytes, Long.BYTES);
        if (alignedBytes > memory.bootBytes - usedBytes) {
            throw new MemoryLimitException(
                    "the code cache's boot region is full, with " + links.rowCount() + " methods: raise bootCapacity",
                    alignedBytes,
                    usedBytes,
                    memory.bootBytes,
                    null);
        }
        memory.commit(memory.bootStart + usedBytes, alignedBytes);
        usedBytes += alignedBytes;
        return memory.bootStart + usedBytes - alignedBytes;
    }
}
