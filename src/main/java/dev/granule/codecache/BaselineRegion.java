package dev.granule.codecache;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// Two semi-spaces, of which one holds code and is filled by bumping a pointer. Guarded by the cache's lock.
///
/// Outside a cycle:
/// - `methods` is in address order, and covers `start` to `top` with no gap
/// - the idle space is uncommitted, unless the kernel refused: then it keeps `idleDirtyBytes`, with no code in them
final class BaselineRegion {
    final long capacityBytes;
    final List<InstalledCode> methods = new ArrayList<>();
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

    long start() {
        return start;
    }

    long usedBytes() {
        return top - start;
    }

    long committedBytes() {
        return memory.wholePages(dirtyBytes) + memory.wholePages(idleDirtyBytes);
    }

    boolean hasRoomFor(long sizeBytes) {
        return sizeBytes <= capacityBytes - usedBytes();
    }

    void add(InstalledCode code) {
        methods.add(code);
        code.address = allocate(code.sizeBytes);
    }

    long allocate(int sizeBytes) {
        assert hasRoomFor(sizeBytes) : sizeBytes + " bytes on top of " + usedBytes();
        top += sizeBytes;
        dirtyBytes = Math.max(dirtyBytes, usedBytes());
        return top - sizeBytes;
    }

    /// Commits the start of the idle space ahead of a cycle. Page faults would otherwise be half of the pause.
    void prepareIdleSpace(long sizeBytes) {
        if (sizeBytes > idleDirtyBytes) {
            memory.populate(idleStart, memory.wholePages(sizeBytes));
            idleDirtyBytes = sizeBytes;
        }
    }

    /// Makes the idle space the active one, with nothing allocated. `methods` still lists the old space.
    void flip() {
        long oldStart = start;
        start = idleStart;
        idleStart = oldStart;
        top = start;
        long oldDirtyBytes = dirtyBytes;
        dirtyBytes = idleDirtyBytes;
        idleDirtyBytes = oldDirtyBytes;
    }

    void uncommitIdleSpace() {
        if (idleDirtyBytes > 0) {
            memory.uncommit(idleStart, memory.wholePages(idleDirtyBytes));
            idleDirtyBytes = 0;
        }
    }

    @Nullable
    InstalledCode find(long address) {
        if (address < start || address >= top) {
            return null;
        }
        int low = 0;
        int high = methods.size() - 1;
        while (low < high) {
            int middle = (low + high + 1) >>> 1;
            if (methods.get(middle).address <= address) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        return methods.get(low);
    }
}
