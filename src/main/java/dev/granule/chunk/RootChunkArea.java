package dev.granule.chunk;

import org.jspecify.annotations.Nullable;

/// 4 MiB of a reservation, aligned to that size, and the geometry of the chunks that tile it.
///
/// Following `above` from `lowest` visits every byte once. Guarded by the chunk manager's lock.
final class RootChunkArea {
    final Reservation reservation;
    final long address;

    /// Whether the area has been made accessible. It stays so until the reservation is released.
    boolean opened;

    /// Null while a span that starts in a lower area covers this one.
    @Nullable
    Chunk lowest;

    RootChunkArea(Reservation reservation, long address) {
        this.reservation = reservation;
        this.address = address;
    }

    /// Makes the area one root chunk again.
    Chunk newRoot() {
        lowest = new Chunk(this, address, ChunkLevel.ROOT_BYTES);
        return lowest;
    }

    /// The area's root chunk, if that is whole and free.
    @Nullable
    Chunk freeRoot() {
        return lowest != null && lowest.sizeBytes == ChunkLevel.ROOT_BYTES && lowest.state == Chunk.State.FREE
                ? lowest
                : null;
    }

    /// Halves `chunk`, and returns a new header for the upper half.
    Chunk split(Chunk chunk) {
        chunk.sizeBytes /= 2;
        Chunk upper = new Chunk(this, chunk.end(), chunk.sizeBytes);
        link(upper, chunk.above);
        link(chunk, upper);
        return upper;
    }

    /// Doubles `lower` over its buddy, whose header is dropped.
    void join(Chunk lower, Chunk upper) {
        lower.sizeBytes *= 2;
        link(lower, upper.above);
    }

    /// The other half of the chunk's parent, if that half is free and not split.
    @Nullable
    Chunk freeBuddyOf(Chunk chunk) {
        Chunk buddy = (chunk.address & chunk.sizeBytes) == 0 ? chunk.above : chunk.below;
        return buddy != null && buddy.sizeBytes == chunk.sizeBytes && buddy.state == Chunk.State.FREE ? buddy : null;
    }

    private static void link(Chunk lower, @Nullable Chunk upper) {
        lower.above = upper;
        if (upper != null) {
            upper.below = lower;
        }
    }
}
