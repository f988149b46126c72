package dev.granule.arena;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkCache;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkManager;
import java.util.List;

/// Where the arenas of one space get chunks and return them: the cache first, then the manager. Thread-safe.
record ChunkSupply(ChunkManager manager, ChunkCache cache) {
    /// A reused chunk may bring along this much committed memory that its new holder has not asked for.
    private static final long MIN_SLACK_BYTES = 64 << 10;

    private static final int SLACK_DIVISOR = 4;

    /// A chunk with the alignment, whose first `neededBytes` are committed. Both are at most the root chunk size.
    Chunk take(long preferredBytes, long neededBytes, long alignmentBytes, long arenaBytes) {
        Chunk cached =
                cache.take(Math.max(preferredBytes, ChunkLevel.fittingBytes(Math.max(neededBytes, alignmentBytes))));
        if (cached != null) {
            if (cached.committedEnd() - cached.address() >= neededBytes) {
                return cached;
            }
            manager.release(List.of(cached));
        }
        return trimmed(
                manager.take(preferredBytes, neededBytes, alignmentBytes),
                Math.max(neededBytes, preferredBytes),
                arenaBytes);
    }

    Chunk takeSpan(long capacityBytes, long neededBytes, long alignmentBytes) {
        return trimmed(manager.takeSpan(capacityBytes, neededBytes, alignmentBytes), neededBytes, 0);
    }

    void release(List<Chunk> chunks) {
        for (Chunk chunk : chunks) {
            chunk.reset(Math.max(chunk.dirtyEnd(), chunk.usedEnd()));
        }
        List<Chunk> rest = cache.offer(chunks);
        if (!rest.isEmpty()) {
            manager.release(rest);
        }
    }

    /// No purge can reach memory that an open arena holds, so an arena must not keep much more than it needs.
    private Chunk trimmed(Chunk chunk, long wantedBytes, long arenaBytes) {
        if (chunk.committedBytes() - wantedBytes
                > Math.max(MIN_SLACK_BYTES, (arenaBytes + wantedBytes) / SLACK_DIVISOR)) {
            manager.trim(chunk, chunk.address() + wantedBytes);
        }
        return chunk;
    }
}
