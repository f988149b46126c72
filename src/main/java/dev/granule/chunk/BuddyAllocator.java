package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
    private static final int MAX_LEVELS_SMALLER = 2;

    private final FreeList[] warm = newLists();
    private final FreeList[] cold = newLists();

    /// The lowest chunk of each root, which keeps its header through all splits and merges; by reservation address.
    private final Map<Long, Chunk[]> roots = new HashMap<>();

    private final long granuleBytes;
    private long retainedBytes;
    private long listedCount;

    BuddyAllocator(long granuleBytes) {
        this.granuleBytes = granuleBytes;
    }

    long retainedBytes() {
        return retainedBytes;
    }

    FreeList list(int level, boolean isWarm) {
        return (isWarm ? warm : cold)[level];
    }

    /// The chunks that tile a reservation, by address.
    List<Chunk> chunksOf(Reservation reservation) {
        List<Chunk> chunks = new ArrayList<>();
        for (Chunk root : rootsOf(reservation)) {
            for (Chunk chunk = root; chunk != null && chunk.state != Chunk.State.COVERED; chunk = chunk.above) {
                chunks.add(chunk);
            }
        }
        return chunks;
    }

    /// Lists a free chunk for each root. The lowest is taken first, so that the opened part of a reservation stays
    /// one kernel mapping.
    void add(Reservation reservation) {
        Chunk[] row = new Chunk[reservation.rootCount()];
        for (int root = 0; root < row.length; root++) {
            row[root] = new Chunk(reservation, reservation.addressOf(root), ROOT_BYTES);
        }
        roots.put(reservation.address, row);
        enlistRoots(row, 0, row.length);
    }

    /// Forgets an empty reservation.
    void remove(Reservation reservation) {
        for (Chunk root : requireNonNull(roots.remove(reservation.address))) {
            claim(root, Chunk.State.PURGING);
        }
    }

    /// The free chunk that best serves a request, still listed; it has at least `fittingBytes`.
    @Nullable
    Chunk find(long preferredBytes, long fittingBytes) {
        int preferred = ChunkLevel.of(preferredBytes);
        int smallest = Math.min(ChunkLevel.of(fittingBytes), preferred + MAX_LEVELS_SMALLER);
        Chunk found = smallestFrom(warm, preferred);
        for (int level = preferred + 1; found == null && level <= smallest; level++) {
            found = warm[level].newest();
        }
        return found != null ? found : smallestFrom(cold, preferred);
    }

    /// A free chunk that a purge can shrink: the oldest of all, or of the largest, which take the fewest system
    /// calls.
    @Nullable
    Chunk findRetained(boolean largest) {
        Chunk found = null;
        for (int level = 0; level <= ChunkLevel.of(granuleBytes) && !(largest && found != null); level++) {
            Chunk oldest = warm[level].oldest();
            if (oldest != null && (found == null || oldest.listedSequence < found.listedSequence)) {
                found = oldest;
            }
        }
        return found;
    }

    /// Where in `free` to cut a piece of `sizeBytes`: at its lowest committed memory, else at its start.
    static long placeIn(Chunk free, long sizeBytes) {
        return free.committedBytes == 0
                ? free.address
                : free.mask().nextCommitted(free.address, free.end()) & -sizeBytes;
    }

    /// Claims a free chunk, splits it down to the piece at `address`, and lists the splinters.
    Chunk carve(Chunk free, long address, long sizeBytes) {
        claim(free, Chunk.State.IN_USE);
        Chunk piece = free;
        while (piece.sizeBytes > sizeBytes) {
            Chunk upper = piece.split();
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

    /// Claims a run of free root chunks as one span.
    Chunk claimSpan(Reservation reservation, int firstRoot, long spanBytes) {
        Chunk[] row = rootsOf(reservation);
        for (int root = firstRoot; root < firstRoot + spanBytes / ROOT_BYTES; root++) {
            claim(row[root], root == firstRoot ? Chunk.State.IN_USE : Chunk.State.COVERED);
        }
        row[firstRoot].sizeBytes = spanBytes;
        return row[firstRoot];
    }

    /// Doubles a chunk in use, if it is the lower buddy and the upper one is free and whole.
    boolean enlarge(Chunk chunk) {
        Chunk buddy = chunk.freeBuddy();
        if (buddy == null || buddy.address < chunk.address) {
            return false;
        }
        claim(buddy, Chunk.State.IN_USE);
        chunk.join(buddy);
        return true;
    }

    /// Frees a chunk or span, merging as far as possible. Its holder must not use the header again.
    void release(Chunk chunk) {
        if (chunk.sizeBytes > ROOT_BYTES) {
            int limit = chunk.reservation.rootOf(chunk.end());
            chunk.sizeBytes = ROOT_BYTES;
            enlistRoots(rootsOf(chunk.reservation), chunk.reservation.rootOf(chunk.address), limit);
            return;
        }
        Chunk merged = chunk;
        for (Chunk buddy = merged.freeBuddy(); buddy != null; buddy = merged.freeBuddy()) {
            claim(buddy, Chunk.State.IN_USE);
            Chunk lower = buddy.address < merged.address ? buddy : merged;
            lower.join(buddy.address < merged.address ? merged : buddy);
            merged = lower;
        }
        enlist(merged);
    }

    /// Frees a chunk that was claimed for purging. What is left of it is as old as it was.
    void releasePurged(Chunk chunk) {
        if (chunk.freeBuddy() != null) {
            release(chunk);
            return;
        }
        chunk.state = Chunk.State.FREE;
        chunk.committedBytes = chunk.countCommittedBytes();
        if (chunk.committedBytes > 0) {
            listOf(chunk).addAsOldest(chunk);
        } else {
            listOf(chunk).add(chunk);
        }
        count(chunk, 1);
    }

    /// Takes a chunk off its free list.
    void claim(Chunk chunk, Chunk.State state) {
        assert chunk.state == Chunk.State.FREE : chunk;
        listOf(chunk).remove(chunk);
        count(chunk, -1);
        chunk.state = state;
    }

    private void enlistRoots(Chunk[] row, int first, int limit) {
        for (int root = limit - 1; root >= first; root--) {
            enlist(row[root]);
        }
    }

    private void enlist(Chunk chunk) {
        chunk.state = Chunk.State.FREE;
        chunk.committedBytes = chunk.countCommittedBytes();
        chunk.listedSequence = listedCount++;
        listOf(chunk).add(chunk);
        count(chunk, 1);
    }

    private void count(Chunk chunk, int sign) {
        if (chunk.sizeBytes >= granuleBytes) {
            retainedBytes += sign * chunk.committedBytes;
        }
        if (chunk.sizeBytes == ROOT_BYTES) {
            chunk.reservation.freeRoots.set(chunk.reservation.rootOf(chunk.address), sign > 0);
        }
    }

    private Chunk[] rootsOf(Reservation reservation) {
        return requireNonNull(roots.get(reservation.address));
    }

    private FreeList listOf(Chunk chunk) {
        return list(ChunkLevel.of(chunk.sizeBytes), chunk.committedBytes > 0);
    }

    private static @Nullable Chunk smallestFrom(FreeList[] lists, int firstLevel) {
        Chunk found = null;
        for (int level = firstLevel; found == null && level >= 0; level--) {
            found = lists[level].newest();
        }
        return found;
    }

    private static FreeList[] newLists() {
        FreeList[] lists = new FreeList[ChunkLevel.COUNT];
        for (int level = 0; level < lists.length; level++) {
            lists[level] = new FreeList();
        }
        return lists;
    }
}
