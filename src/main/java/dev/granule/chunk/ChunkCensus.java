package dev.granule.chunk;

import java.util.List;

/// A count of every chunk of a manager, made under its lock. Immutable.
///
/// The committed bytes of the free chunks and of those in use add up to the total.
public final class ChunkCensus {
    private final ChunkTotals totals;
    private final long[] inUseCounts = new long[ChunkLevel.COUNT];
    private final long[] freeCounts = new long[ChunkLevel.COUNT];
    private long committedInUseBytes;
    private long committedFreeBytes;

    ChunkCensus(ChunkTotals totals, List<Reservation> reservations, BuddyAllocator buddies) {
        this.totals = totals;
        for (Reservation reservation : reservations) {
            buddies.chunksOf(reservation).forEach(this::count);
        }
    }

    public ChunkTotals totals() {
        return totals;
    }

    /// A span counts as the root chunks that it covers.
    public long inUseCount(int level) {
        return inUseCounts[level];
    }

    public long freeCount(int level) {
        return freeCounts[level];
    }

    public long committedInUseBytes() {
        return committedInUseBytes;
    }

    public long committedFreeBytes() {
        return committedFreeBytes;
    }

    private void count(Chunk chunk) {
        long unitBytes = Math.min(chunk.sizeBytes, ChunkLevel.ROOT_BYTES);
        if (chunk.state == Chunk.State.IN_USE) {
            inUseCounts[ChunkLevel.of(unitBytes)] += chunk.sizeBytes / unitBytes;
            committedInUseBytes += chunk.committedBytes;
        } else {
            freeCounts[ChunkLevel.of(unitBytes)]++;
            committedFreeBytes += chunk.committedBytes;
        }
    }
}
