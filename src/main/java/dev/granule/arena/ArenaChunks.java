package dev.granule.arena;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkCache;
import dev.granule.chunk.ChunkLevel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The chunks that one arena bumps through, and how they grow. Not thread-safe.
///
/// The last chunk is *current*; the others are *retired*. The counters are sums over all chunks, or over the retired
/// ones where their names say so. With `frugal` set, a method takes no more memory than it must: the limit is near.
final class ArenaChunks {
    /// An arena commits ahead by this fraction of its size, so that it takes the manager's lock less and less
    /// often.
    private static final int COMMIT_AHEAD_DIVISOR = 64;

    private final ChunkSupply supply;
    private final GrowthPolicy policy;
    private final List<Chunk> all = new ArrayList<>(1);
    private @Nullable Chunk current;
    private long capacityBytes;
    private long committedBytes;
    private long retiredCommittedBytes;
    private long retiredUsedBytes;

    private @Nullable RetiredEnds salvaged;

    /// Set once these chunks have served an earlier arena. A thread that opens arenas in turn is best served by
    /// cached chunks of the same sizes each time, and enlarging would change those sizes.
    private boolean recycled;

    ArenaChunks(ChunkSupply supply, GrowthPolicy policy) {
        this.supply = supply;
        this.policy = policy;
    }

    /// The live list, in the order of taking.
    List<Chunk> all() {
        return all;
    }

    @Nullable
    Chunk current() {
        return current;
    }

    long committedBytes() {
        return committedBytes;
    }

    long retiredUsedBytes() {
        return retiredUsedBytes;
    }

    long retiredWasteBytes() {
        return retiredCommittedBytes - retiredUsedBytes - salvagedBytes();
    }

    long salvagedBytes() {
        RetiredEnds ends = salvaged;
        return ends == null ? 0 : ends.sizeBytes();
    }

    /// A block from the end of a retired chunk, or `NO_ADDRESS`.
    long takeSalvaged(long blockBytes, long alignmentBytes) {
        long address = salvaged == null ? Words.NO_ADDRESS : salvaged.take(blockBytes, alignmentBytes);
        if (address != Words.NO_ADDRESS) {
            retiredUsedBytes += blockBytes;
        }
        return address;
    }

    /// Whether the policy lets the current chunk double in order to reach `neededEnd`.
    boolean mayEnlargeTo(Chunk chunk, long neededEnd) {
        return neededEnd <= chunk.end() + chunk.sizeBytes()
                && policy.stepBytes(capacityBytes) >= chunk.sizeBytes()
                && !(recycled && ChunkCache.keeps(chunk.sizeBytes()));
    }

    /// Doubles the current chunk in place until it reaches `neededEnd`; false if a neighbour is in the way.
    boolean enlargeTo(Chunk chunk, long neededEnd) {
        long neededBytes = neededEnd - chunk.address();
        if (neededBytes > ChunkLevel.ROOT_BYTES || chunk.address() % ChunkLevel.fittingBytes(neededBytes) != 0) {
            return false;
        }
        count(chunk, -1);
        boolean enlarged = true;
        while (enlarged && chunk.end() < neededEnd) {
            enlarged = supply.manager().enlarge(chunk);
        }
        count(chunk, 1);
        return enlarged;
    }

    /// Commits the current chunk up to `neededEnd`, which lies within it.
    void commitTo(Chunk chunk, long neededEnd, boolean frugal) {
        if (neededEnd > chunk.committedEnd()) {
            long aheadEnd = chunk.committedEnd() + (frugal ? 0 : committedBytes / COMMIT_AHEAD_DIVISOR);
            long bytesBefore = chunk.committedBytes();
            supply.manager().commit(chunk, Math.clamp(aheadEnd, neededEnd, chunk.end()));
            committedBytes += chunk.committedBytes() - bytesBefore;
        }
    }

    /// Retires the current chunk, whose used mark is up to date, for one that starts with room for the block.
    Chunk takeNext(long blockBytes, long alignmentBytes, boolean frugal) {
        long preferredBytes = frugal ? ChunkLevel.SMALLEST_BYTES : policy.stepBytes(capacityBytes);
        Chunk next = supply.take(preferredBytes, blockBytes, alignmentBytes, committedBytes);
        if (current != null) {
            retire(current);
        }
        all.add(next);
        current = next;
        count(next, 1);
        return next;
    }

    /// Gives all chunks back, except the first if it has at most `keepBytes`. That one is current again.
    void releaseExceptFirst(long keepBytes) {
        recycled = true;
        if (all.isEmpty() || (all.size() == 1 && capacityBytes <= keepBytes)) {
            return;
        }
        current = all.getFirst().sizeBytes() <= keepBytes ? all.getFirst() : null;
        List<Chunk> released = all.subList(current == null ? 0 : 1, all.size());
        supply.release(released);
        released.clear();
        capacityBytes = current == null ? 0 : current.sizeBytes();
        committedBytes = current == null ? 0 : current.committedBytes();
        retiredCommittedBytes = 0;
        retiredUsedBytes = 0;
        salvaged = null;
    }

    void verify() {
        if (salvaged != null) {
            salvaged.verify();
        }
        List<Chunk> retired = all.subList(0, Math.max(0, all.size() - 1));
        long countedBytes = all.stream().mapToLong(Chunk::committedBytes).sum();
        long usedBytes = retired.stream()
                .mapToLong(chunk -> chunk.usedEnd() - chunk.address())
                .sum();
        if (countedBytes != committedBytes || usedBytes != retiredUsedBytes) {
            throw new IllegalStateException(
                    "an arena's chunks have %d bytes committed and %d retired, recorded %d and %d"
                            .formatted(countedBytes, usedBytes, committedBytes, retiredUsedBytes));
        }
    }

    private void retire(Chunk chunk) {
        retiredCommittedBytes += chunk.committedBytes();
        retiredUsedBytes += chunk.usedEnd() - chunk.address();
        if (RetiredEnds.bytesOf(chunk) >= RetiredEnds.MIN_BYTES) {
            if (salvaged == null) {
                salvaged = new RetiredEnds(all);
            }
            salvaged.add(all.size() - 1);
        }
    }

    private void count(Chunk chunk, int sign) {
        capacityBytes += sign * chunk.sizeBytes();
        committedBytes += sign * chunk.committedBytes();
    }
}
