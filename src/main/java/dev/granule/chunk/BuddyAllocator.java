package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// The free chunks: finding, splitting and merging them. Guarded by the chunk manager's lock.
///
/// Each level has two lists, *warm* for chunks with committed memory and *cold* for the rest. Between operations:
/// - a chunk is `FREE` exactly when it is on the list for its level and warmth;
/// - no two buddies are both free;
/// - `retainedBytes` is the committed memory of the free chunks that span whole granules, which a purge can return.
final class BuddyAllocator {
    /// A warm chunk up to this many levels smaller than wanted is taken before a cold one. Any smaller, and large
    /// arenas would live on splinters.
    private static final int LEVELS_OF_MODESTY = 2;

    private final List<FreeList> warm = newLists();
    private final List<FreeList> cold = newLists();
    private final long granuleBytes;
    private long retainedBytes;

    BuddyAllocator(long granuleBytes) {
        this.granuleBytes = granuleBytes;
    }

    long retainedBytes() {
        return retainedBytes;
    }

    FreeList list(int level, boolean isWarm) {
        return (isWarm ? warm : cold).get(level);
    }

    /// The free chunk that best serves a request, still listed; it has at least `fittingBytes`.
    @Nullable
    Chunk find(long preferredBytes, long fittingBytes) {
        int preferred = ChunkLevel.of(preferredBytes);
        int smallest = Math.min(ChunkLevel.of(fittingBytes), preferred + LEVELS_OF_MODESTY);
        Chunk found = smallestFrom(warm, preferred);
        for (int level = preferred + 1; found == null && level <= smallest; level++) {
            found = warm.get(level).newest();
        }
        return found != null ? found : smallestFrom(cold, preferred);
    }

    /// The free chunk whose purge is worth most: the oldest of the largest warm ones.
    @Nullable
    Chunk findRetained() {
        Chunk found = null;
        for (int level = 0; found == null && level <= ChunkLevel.of(granuleBytes); level++) {
            found = warm.get(level).oldest();
        }
        return found;
    }

    /// Where in `free` to cut a piece of `sizeBytes`: at its lowest committed memory, else at its start.
    static long placeIn(Chunk free, long sizeBytes) {
        return free.committedBytes == 0
                ? free.address
                : free.mask().nextCommitted(free.address, free.end()) & -sizeBytes;
    }

    /// Splits a claimed chunk down to the piece at `address`, and lists the splinters.
    Chunk carve(Chunk claimed, long address, long sizeBytes) {
        Chunk piece = claimed;
        while (piece.sizeBytes > sizeBytes) {
            Chunk upper = piece.area.split(piece);
            if (address < upper.address) {
                enlist(upper);
            } else {
                enlist(piece);
                piece = upper;
            }
        }
        piece.state = Chunk.State.IN_USE;
        return piece;
    }

    /// Claims a row of free root chunks as one span.
    Chunk claimSpan(List<RootChunkArea> row) {
        Chunk span = requireNonNull(row.getFirst().freeRoot());
        for (RootChunkArea area : row) {
            claim(requireNonNull(area.freeRoot()), Chunk.State.IN_USE);
            area.lowest = null;
        }
        span.sizeBytes = row.size() * ROOT_BYTES;
        span.area.lowest = span;
        return span;
    }

    /// Doubles a chunk in use, if it is the lower buddy and the upper one is free and whole.
    boolean enlarge(Chunk chunk) {
        Chunk buddy = chunk.area.freeBuddyOf(chunk);
        if (buddy == null || buddy.address < chunk.address) {
            return false;
        }
        claim(buddy, Chunk.State.IN_USE);
        chunk.area.join(chunk, buddy);
        return true;
    }

    /// Frees a chunk or span, merging as far as possible. The header must not be used again.
    void release(Chunk chunk) {
        if (chunk.isSpan()) {
            addRoots(chunk.area.reservation.areasOf(chunk.address, chunk.end()));
            return;
        }
        Chunk merged = chunk;
        for (Chunk buddy = chunk.area.freeBuddyOf(merged); buddy != null; buddy = chunk.area.freeBuddyOf(merged)) {
            claim(buddy, Chunk.State.IN_USE);
            Chunk lower = buddy.address < merged.address ? buddy : merged;
            chunk.area.join(lower, buddy.address < merged.address ? merged : buddy);
            merged = lower;
        }
        enlist(merged);
    }

    /// Lists a free root chunk for each area. The lowest is taken first, so that the opened part of a reservation
    /// stays one kernel mapping.
    void addRoots(List<RootChunkArea> row) {
        row.reversed().forEach(area -> enlist(area.newRoot()));
    }

    /// Takes a chunk off its free list.
    void claim(Chunk chunk, Chunk.State state) {
        assert chunk.state == Chunk.State.FREE : chunk;
        listOf(chunk).remove(chunk);
        count(chunk, -1);
        chunk.state = state;
    }

    private void enlist(Chunk chunk) {
        chunk.state = Chunk.State.FREE;
        chunk.committedBytes = chunk.countCommittedBytes();
        listOf(chunk).add(chunk);
        count(chunk, 1);
    }

    private void count(Chunk chunk, int sign) {
        if (chunk.sizeBytes >= granuleBytes) {
            retainedBytes += sign * chunk.committedBytes;
        }
        if (chunk.sizeBytes == ROOT_BYTES) {
            chunk.area.reservation.freeRootCount += sign;
        }
    }

    private FreeList listOf(Chunk chunk) {
        return list(ChunkLevel.of(chunk.sizeBytes), chunk.committedBytes > 0);
    }

    private static @Nullable Chunk smallestFrom(List<FreeList> lists, int firstLevel) {
        Chunk found = null;
        for (int level = firstLevel; found == null && level >= 0; level--) {
            found = lists.get(level).newest();
        }
        return found;
    }

    private static List<FreeList> newLists() {
        return Stream.generate(FreeList::new).limit(ChunkLevel.COUNT).toList();
    }
}
