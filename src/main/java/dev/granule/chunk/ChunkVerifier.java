package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/// One recount of a chunk manager, under its lock: walks the chunks by address, then compares lists and counters.
final class ChunkVerifier {
    private final long granuleBytes;
    private final BuddyAllocator buddies;
    private final Set<Chunk> freeChunks = Collections.newSetFromMap(new IdentityHashMap<>());
    private long committedBytes;
    private long retainedBytes;

    ChunkVerifier(long granuleBytes, BuddyAllocator buddies) {
        this.granuleBytes = granuleBytes;
        this.buddies = buddies;
    }

    void verify(List<Reservation> reservations, ChunkTotals totals) {
        reservations.forEach(this::verifyReservation);
        for (int level = 0; level < ChunkLevel.COUNT; level++) {
            verifyList(level, true);
            verifyList(level, false);
        }
        if (!freeChunks.isEmpty()) {
            throw new IllegalStateException(freeChunks.iterator().next() + " is on no free list");
        }
        long reservedBytes =
                reservations.stream().mapToLong(each -> each.sizeBytes).sum();
        expect("reserved bytes", reservedBytes, totals.reservedBytes());
        expect("committed bytes", committedBytes, totals.committedBytes());
        expect("retained bytes", retainedBytes, buddies.retainedBytes());
    }

    private void verifyReservation(Reservation reservation) {
        reservation.mask.verify();
        long next = reservation.address;
        Chunk below = null;
        long freeRootCount = 0;
        for (Chunk chunk : buddies.chunksOf(reservation)) {
            Chunk expectedBelow = chunk.address % ROOT_BYTES == 0 ? null : below;
            require(
                    chunk.address == next && Objects.equals(chunk.below, expectedBelow),
                    chunk,
                    "does not follow the last");
            verifyChunk(chunk);
            freeRootCount += chunk.state == Chunk.State.FREE && chunk.sizeBytes == ROOT_BYTES ? 1 : 0;
            next = chunk.end();
            below = chunk;
        }
        expect("bytes tiled by chunks", next - reservation.address, reservation.sizeBytes);
        expect("free root chunks", freeRootCount, reservation.freeRoots.cardinality());
    }

    private void verifyChunk(Chunk chunk) {
        boolean opened = chunk.reservation.openRoots.get(chunk.reservation.rootOf(chunk.address));
        long unitBytes = Math.min(chunk.sizeBytes, ROOT_BYTES);
        require(Long.bitCount(unitBytes) == 1 && chunk.address % unitBytes == 0, chunk, "is misaligned");
        require(chunk.committedBytes == chunk.countCommittedBytes(), chunk, "disagrees with the commit mask");
        require(chunk.committedBytes > 0 || chunk.sizeBytes >= granuleBytes, chunk, "splits an uncommitted granule");
        require(chunk.committedBytes == 0 || opened, chunk, "is committed but not accessible");
        committedBytes += chunk.committedBytes;
        if (chunk.state == Chunk.State.FREE) {
            require(chunk.freeBuddy() == null, chunk, "is not merged with its free buddy");
            freeChunks.add(chunk);
            retainedBytes += chunk.sizeBytes >= granuleBytes ? chunk.committedBytes : 0;
        } else if (chunk.state == Chunk.State.IN_USE && !chunk.hasHoles) {
            long gapBytes = chunk.mask().uncommittedBytes(chunk.address, chunk.committedEnd);
            require(gapBytes == 0, chunk, "has an uncommitted granule below its commit mark");
        }
    }

    private void verifyList(int level, boolean warm) {
        for (Chunk chunk = buddies.list(level, warm).newest(); chunk != null; chunk = chunk.older) {
            require(freeChunks.remove(chunk), chunk, "is listed twice, or is not a free chunk");
            boolean belongs = chunk.sizeBytes == ChunkLevel.sizeBytes(level) && (chunk.committedBytes > 0) == warm;
            require(belongs, chunk, "is on the wrong free list");
        }
    }

    private static void require(boolean holds, Chunk chunk, String otherwise) {
        if (!holds) {
            throw new IllegalStateException(chunk + " " + otherwise);
        }
    }

    private static void expect(String what, long counted, long recorded) {
        if (counted != recorded) {
            throw new IllegalStateException(what + ": counted " + counted + ", recorded " + recorded);
        }
    }
}
