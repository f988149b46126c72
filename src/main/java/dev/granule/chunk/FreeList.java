package dev.granule.chunk;

import org.jspecify.annotations.Nullable;

/// Free chunks in the order of their arrival, linked through their headers. Every operation takes constant time.
final class FreeList {
    private @Nullable Chunk newest;
    private @Nullable Chunk oldest;

    /// The chunk most likely to be in a processor cache.
    @Nullable
    Chunk newest() {
        return newest;
    }

    @Nullable
    Chunk oldest() {
        return oldest;
    }

    void add(Chunk chunk) {
        chunk.newer = null;
        chunk.older = newest;
        if (newest == null) {
            oldest = chunk;
        } else {
            newest.newer = chunk;
        }
        newest = chunk;
    }

    void addAsOldest(Chunk chunk) {
        chunk.older = null;
        chunk.newer = oldest;
        if (oldest == null) {
            newest = chunk;
        } else {
            oldest.older = chunk;
        }
        oldest = chunk;
    }

    void remove(Chunk chunk) {
        if (chunk.newer == null) {
            newest = chunk.older;
        } else {
            chunk.newer.older = chunk.older;
        }
        if (chunk.older == null) {
            oldest = chunk.newer;
        } else {
            chunk.older.newer = chunk.newer;
        }
        chunk.newer = null;
        chunk.older = null;
    }
}
