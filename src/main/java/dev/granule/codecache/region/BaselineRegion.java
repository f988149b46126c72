package dev.granule.codecache.region;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.os.SystemCallException;
import java.util.ArrayList;
import java.util.List;

/// Two semi-spaces, of which one holds code and is filled by bumping a pointer. Guarded by the cache's lock.
///
/// Outside a cycle:
/// - `codes` is in address order, and covers `start` to `top` with no gap
/// - row `i` of `rows` describes `codes.get(i)`, and `calls` has their direct calls in the same order
/// - the idle space is uncommitted, unless the kernel refused: then its first `idleDirtyBytes` hold traps
public final class BaselineRegion {
    // The columns of `rows`. START is an offset in the mapping, and ENTRY counts from START.
    public static final int START = 0;
    public static final int SIZE = 1;
    public static final int ENTRY = 2;
    public static final int METHOD = 3;
    public static final int CALL_COUNT = 4;

    /// The new start of code that does not survive a cycle. Real code is never there: the stubs are.
    public static final int EVICTED = 0;

    private static final int INDEX_STEP_BYTES = 256;

    public final long capacityBytes;
    public final List<InstalledCode> codes = new ArrayList<>();
    public final IntTable rows = new IntTable(CALL_COUNT + 1);

    /// Each end counts from its caller's start, and so stays right when the caller moves.
    public final CallSites calls = new CallSites();

    /// For every [#INDEX_STEP_BYTES] of the space, the row of the code there. A stack walk looks up each frame.
    private final IntTable firstRows = new IntTable(1);

    private final CodeMemory memory;
    private long start;
    private long idleStart;
    private long top;

    /// How far each space has been written since it was last uncommitted.
    private long dirtyBytes;

    private long idleDirtyBytes;

    BaselineRegion(CodeMemory memory, long capacityBytes) {
        this.memory = memory;
        this.capacityBytes = capacityBytes;
        start = memory.semiSpaceStart;
        idleStart = start + memory.semiSpaceBytes;
        top = start;
    }

    public long start() {
        return start;
    }

    public long idleStart() {
        return idleStart;
    }

    public long usedBytes() {
        return top - start;
    }

    long committedBytes() {
        return memory.wholePages(dirtyBytes) + memory.wholePages(idleDirtyBytes);
    }

    public boolean hasRoomFor(long sizeBytes) {
        return sizeBytes <= capacityBytes - usedBytes();
    }

    /// Gives the code the next address. Write it there, and then [#add] it.
    public void place(InstalledCode code) {
        assert hasRoomFor(code.sizeBytes) : code.sizeBytes + " bytes on top of " + usedBytes();
        memory.commit(top, code.sizeBytes);
        dirtyBytes = Math.max(dirtyBytes, usedBytes() + code.sizeBytes);
        code.address = top;
    }

    public void add(InstalledCode code) {
        rows.reserve(1);
        firstRows.reserve(code.sizeBytes / INDEX_STEP_BYTES + 1);
        calls.reserve(code);
        codes.add(code);
        rows.add(memory.offset(top), code.sizeBytes, code.entryOffset, code.methodId, code.callEnds.length);
        calls.add(code, 0);
        append(code, rows.rowCount() - 1);
    }

    /// Commits the start of the idle space. A cycle does most of this before the pause, which would otherwise be
    /// mostly page faults.
    public void prepareIdleSpace(long sizeBytes) {
        if (sizeBytes > idleDirtyBytes) {
            long doneBytes = memory.wholePages(idleDirtyBytes);
            memory.populate(idleStart + doneBytes, memory.wholePages(sizeBytes) - doneBytes);
            idleDirtyBytes = sizeBytes;
        }
    }

    /// Makes the idle space the active one, once the survivors have been copied there, and forgets the other code.
    ///
    /// @param newStarts for each row, the offset of its copy or [#EVICTED]
    public void flip(int[] newStarts) {
        long oldStart = start;
        start = idleStart;
        idleStart = oldStart;
        top = start;
        firstRows.truncate(0);
        keepSurvivors(newStarts);
        long oldDirtyBytes = dirtyBytes;
        dirtyBytes = idleDirtyBytes;
        idleDirtyBytes = oldDirtyBytes;
    }

    /// Gives the idle space back to the kernel.
    ///
    /// @throws SystemCallException if it refuses; the space is wiped instead, and a later cycle tries again
    public void uncommitIdleSpace() {
        if (idleDirtyBytes > 0) {
            try {
                memory.uncommit(idleStart, memory.wholePages(idleDirtyBytes));
            } catch (SystemCallException refusal) {
                memory.wipe(idleStart, idleDirtyBytes);
                throw refusal;
            }
            idleDirtyBytes = 0;
        }
    }

    /// The row of the code that contains the address, or -1.
    int rowOf(long address) {
        if (address < start || address >= top) {
            return -1;
        }
        int row = firstRows.get((int) ((address - start) / INDEX_STEP_BYTES), 0);
        while (memory.address(rows.get(row, START) + rows.get(row, SIZE)) <= address) {
            row++;
        }
        return row;
    }

    /// Makes the code the last in the region.
    private void append(InstalledCode code, int row) {
        code.row = row;
        top = code.address + code.sizeBytes;
        while ((long) firstRows.rowCount() * INDEX_STEP_BYTES < usedBytes()) {
            firstRows.add(row);
        }
    }

    private void keepSurvivors(int[] newStarts) {
        int keptRows = 0;
        int keptCalls = 0;
        for (int row = 0, firstCall = 0; row < newStarts.length; row++) {
            int callCount = rows.get(row, CALL_COUNT);
            if (newStarts[row] != EVICTED) {
                InstalledCode code = codes.get(row);
                code.address = memory.address(newStarts[row]);
                append(code, keptRows);
                codes.set(keptRows, code);
                rows.copyRows(row, keptRows, 1);
                rows.set(keptRows++, START, newStarts[row]);
                calls.table.copyRows(firstCall, keptCalls, callCount);
                keptCalls += callCount;
            }
            firstCall += callCount;
        }
        codes.subList(keptRows, codes.size()).clear();
        rows.truncate(keptRows);
        calls.table.truncate(keptCalls);
    }
}
