package dev.granule.metaspace;

import dev.granule.arena.ElasticArena;

/// One owner's two arenas in a [Metaspace]. Any thread may use them.
///
/// They are closed by [#close], or else once the owner has been collected. Neither they nor their segments keep the
/// owner alive, so the owner may keep this object in a field.
public final class OwnerArenas implements AutoCloseable {
    private final ElasticArena classArena;
    private final ElasticArena nonClassArena;

    OwnerArenas(ElasticArena classArena, ElasticArena nonClassArena) {
        this.classArena = classArena;
        this.nonClassArena = nonClassArena;
    }

    /// The arena whose addresses [compress][Metaspace#compressAddress] to 32 bits.
    public ElasticArena classArena() {
        return classArena;
    }

    /// The arena for everything else.
    public ElasticArena nonClassArena() {
        return nonClassArena;
    }

    /// Closes whichever of the two arenas is still open.
    ///
    /// @throws IllegalStateException while a downcall holds a segment; that arena stays open, and a later call
    ///     closes it
    @Override
    public void close() {
        try {
            closeIfOpen(classArena);
        } finally {
            closeIfOpen(nonClassArena);
        }
    }

    private static void closeIfOpen(ElasticArena arena) {
        try {
            arena.close();
        } catch (IllegalStateException failure) {
            // Asking first would race with the thread that closes the arenas of collected owners.
            if (arena.scope().isAlive()) {
                throw failure;
            }
        }
    }
}
