package dev.granule.codeheap.block;

import dev.granule.os.DualMapping;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import org.jspecify.annotations.Nullable;

/// The pages of one heap: a range of a reservation of ordinary memory, or of a dual mapping. Methods take writable
/// addresses, and fail as those of [VirtualMemory] do.
public final class HeapMemory {
    // Exactly one of these two is null.
    private final @Nullable VirtualMemory system;
    private final @Nullable DualMapping mapping;

    private final long address;

    /// The size of the whole reservation; or 0 for a part, which leaves unmapping to the owner of the whole.
    private final long ownedBytes;

    private HeapMemory(@Nullable VirtualMemory system, @Nullable DualMapping mapping, long address, long ownedBytes) {
        this.system = system;
        this.mapping = mapping;
        this.address = address;
        this.ownedBytes = ownedBytes;
    }

    public static HeapMemory plain(VirtualMemory system, long address, long sizeBytes) {
        return new HeapMemory(system, null, address, sizeBytes);
    }

    public static HeapMemory executable(DualMapping mapping) {
        return new HeapMemory(null, mapping, mapping.writableAddress(), mapping.sizeBytes());
    }

    /// The memory from `offsetBytes` on, for a heap that shares this range with others.
    public HeapMemory partAt(long offsetBytes) {
        return new HeapMemory(system, mapping, address + offsetBytes, 0);
    }

    /// The start of the range.
    public long address() {
        return address;
    }

    public boolean isExecutable() {
        return mapping != null;
    }

    /// What to add to a writable address to get the executable one; 0 if there is only one view.
    public long displacementBytes() {
        return mapping == null ? 0 : mapping.executableAddress() - mapping.writableAddress();
    }

    /// False where uncommitted pages keep their memory and their content until all are released.
    boolean returnsPages() {
        return system == null || system.returnsSinglePages();
    }

    /// Makes pages accessible, as those of a dual mapping are from the start.
    void open(long from, long sizeBytes) {
        if (system != null) {
            system.open(from, sizeBytes);
        }
    }

    /// Call this before open pages are first written, and again after they have been uncommitted.
    void commit(long from, long sizeBytes) {
        if (mapping != null) {
            mapping.commit(from - mapping.writableAddress(), sizeBytes);
        }
    }

    void uncommit(long from, long sizeBytes) {
        if (mapping != null) {
            mapping.uncommit(from - mapping.writableAddress(), sizeBytes);
        } else if (system != null && returnsPages()) {
            system.uncommit(from, sizeBytes);
        }
    }

    /// Gives the range back, of which only the first `openBytes` were ever opened. After a failure it may be called
    /// again.
    public void release(long openBytes) {
        if (ownedBytes == 0) {
            try {
                uncommit(address, openBytes);
            } catch (SystemCallException refused) {
                // The pages go back when the whole is unmapped, which a failure here must not prevent.
            }
        } else if (mapping != null) {
            mapping.close();
        } else if (system != null) {
            system.release(address, ownedBytes);
        }
    }
}
