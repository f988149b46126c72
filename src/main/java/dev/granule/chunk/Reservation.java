package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import dev.granule.commit.CommitMask;
import java.util.Arrays;
import java.util.List;

/// One range of reserved address space: a row of root chunk areas, and the commit mask over them.
///
/// Every resident page lies in a granule whose bit is set. Guarded by the chunk manager's lock.
final class Reservation {
    final long address;
    final long sizeBytes;
    final CommitMask mask;
    final List<RootChunkArea> areas;

    /// How many areas are one free root chunk.
    int freeRootCount;

    Reservation(long address, long sizeBytes, long granuleBytes) {
        this.address = address;
        this.sizeBytes = sizeBytes;
        this.mask = new CommitMask(address, sizeBytes, granuleBytes);
        RootChunkArea[] row = new RootChunkArea[Math.toIntExact(sizeBytes / ROOT_BYTES)];
        Arrays.setAll(row, index -> new RootChunkArea(this, address + index * ROOT_BYTES));
        this.areas = List.of(row);
    }

    boolean isEmpty() {
        return freeRootCount == areas.size();
    }

    /// The areas that a range within this reservation touches.
    List<RootChunkArea> areasOf(long from, long to) {
        return areas.subList((int) ((from - address) / ROOT_BYTES), (int) Math.ceilDiv(to - address, ROOT_BYTES));
    }

    /// The lowest run of free root chunks with this size and alignment; empty if there is none.
    List<RootChunkArea> findFreeRun(long runBytes, long alignmentBytes) {
        if (freeRootCount * ROOT_BYTES < runBytes) {
            return List.of();
        }
        int first = 0;
        for (int next = 1; next <= areas.size(); next++) {
            if (areas.get(next - 1).freeRoot() == null || areas.get(first).address % alignmentBytes != 0) {
                first = next;
            } else if ((next - first) * ROOT_BYTES == runBytes) {
                return areas.subList(first, next);
            }
        }
        return List.of();
    }
}
