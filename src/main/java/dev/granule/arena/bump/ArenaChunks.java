package dev.granule.arena.bump;

import dev.granule.arena.free.FreeBlocks;
import dev.granule.arena.free.RetiredEnds;
import dev.granule.arena.free.Words;
import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.HugePages;
import dev.granule.commit.Refusal;
import java.util.ArrayList;
import java.util.List;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The chunks that one arena bumps through, and how they grow. Not thread-safe.
///
/// The last chunk is *current*; the others are *retired*. The first may be a slice, which is not released here.
/// `capacityBytes` and `committedBytes` are sums over all chunks. Whatever is taken ahead of need is left out when
/// the manager refuses it.
final class ArenaChunks implements FreeBlocks.Pages {
    /// An arena commits ahead by this fraction of its size, so that it takes the manager's lock less and less
    /// often.
    private static final int COMMIT_AHEAD_DIVISOR = 64;

    /// From this size on it commits whole huge pages, of which the last may be nearly empty.
    private static final long HUGE_ARENA_BYTES = 4 * HugePages.BYTES;

    private static final int MAX_HUGE_WASTE_DIVISOR = 8;

    /// The largest chunk that stays with the allocator for the next arena.
    private static final long MAX_KEPT_BYTES = 1L << 20;

    /// The same where addresses are scarce.
    private static final long MAX_KEPT_SCARCE_BYTES = 128 << 10;

    private final ArenaSupply supply;
    private final ChunkManager manager;
    private final List<Chunk> all = new ArrayList<>(1);
    private @Nullable Chunk current;
    private @Nullable RetiredEnds salvaged;
    private long capacityBytes;
    private long committedBytes;
    private long retiredUsedBytes;

    /// What would have held all of the last arena. A thread's next arena is usually much like it.
    private int firstChunkBytes;

    ArenaChunks(ArenaSupply supply) {
        this.supply = supply;
        this.manager = supply.manager();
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

    @Override
    public long granuleBytes() {
        return manager.granuleBytes();
    }

    @Override
    public void commit(Chunk chunk, long from, long to) {
        long bytesBefore = chunk.committedBytes();
        manager.commit(chunk, from, to);
        committedBytes += chunk.committedBytes() - bytesBefore;
    }

    /// Whether the policy lets the current chunk double in order to reach `neededEnd`.
    boolean mayEnlargeTo(Chunk chunk, long neededEnd, long blockBytes) {
        return neededEnd <= chunk.end() + chunk.sizeBytes() && stepBytes(blockBytes) >= chunk.sizeBytes();
    }

    /// Doubles the current chunk in place until it reaches `neededEnd`; false if a neighbour is in the way.
    boolean enlargeTo(Chunk chunk, long neededEnd) {
        long neededBytes = neededEnd - chunk.address();
        if (chunk.isSlice()
                || neededBytes > ChunkLevel.ROOT_BYTES
                || chunk.address() % ChunkLevel.fittingBytes(neededBytes) != 0) {
            return false;
        }
        count(chunk, -1);
        boolean enlarged = true;
        while (enlarged && chunk.end() < neededEnd) {
            enlarged = manager.enlarge(chunk);
        }
        count(chunk, 1);
        return enlarged;
    }

    /// Commits the current chunk up to `neededEnd`, the end of a block that lies within it.
    void commitTo(Chunk chunk, long neededEnd, long blockBytes) {
        if (neededEnd <= chunk.committedEnd()) {
            return;
        }
        long aheadEnd = wantsHugePages()
                ? hugeEnd(neededEnd, chunk.end(), blockBytes)
                : chunk.committedEnd() + committedBytes / COMMIT_AHEAD_DIVISOR;
        long bytesBefore = chunk.committedBytes();
        try {
            manager.commitTo(chunk, Math.clamp(aheadEnd, neededEnd, chunk.end()));
        } catch (Refusal nearLimit) {
            manager.commitTo(chunk, neededEnd);
        }
        committedBytes += chunk.committedBytes() - bytesBefore;
    }

    /// Retires the current chunk, whose used mark is up to date, for one that starts with room for the block.
    Chunk takeNext(long blockBytes, long alignmentBytes) {
        Chunk next;
        try {
            long stepBytes = stepBytes(blockBytes);
            long neededBytes =
                    wantsHugePages() ? hugeEnd(blockBytes, Math.max(stepBytes, blockBytes), blockBytes) : blockBytes;
            // A chunk is aligned to its size, so asking for alignment rules out smaller ones.
            long leastBytes = Math.max(alignmentBytes, all.isEmpty() ? firstChunkBytes : 0);
            next = manager.take(stepBytes, neededBytes, leastBytes);
        } catch (Refusal nearLimit) {
            next = manager.take(ChunkLevel.SMALLEST_BYTES, blockBytes, alignmentBytes);
        }
        append(next);
        return next;
    }

    void append(Chunk next) {
        if (current != null) {
            retiredUsedBytes += current.usedEnd() - current.address();
            salvage(all.size() - 1);
        }
        all.add(next);
        current = next;
        count(next, 1);
    }

    /// Uncommits the granules within a range that holds no block, after which [#trimEnds] must come.
    void uncommit(Chunk chunk, long from, long to) {
        committedBytes -= chunk.isSlice() ? 0 : manager.uncommit(chunk, from, to);
    }

    /// Uncommits the chunks' unused ends, the current one's from `keptEnd` on.
    void trimEnds(long keptEnd) {
        salvaged = null;
        for (int index = 0; index < all.size(); index++) {
            Chunk chunk = all.get(index);
            boolean retired = index < all.size() - 1;
            if (!chunk.isSlice()) {
                committedBytes -= manager.trim(chunk, retired ? chunk.usedEnd() : keptEnd);
            }
            if (retired && chunk.uncommittedBytes(chunk.usedEnd(), chunk.committedEnd()) == 0) {
                salvage(index);
            }
        }
    }

    /// Keeps the only chunk for the next arena if it is a small one, and else gives all back. The used marks must
    /// be up to date.
    @Nullable
    Chunk recycle() {
        long maxKeptBytes = supply.addressesAreScarce() ? MAX_KEPT_SCARCE_BYTES : MAX_KEPT_BYTES;
        Chunk last = current;
        if (last == null || (all.size() == 1 && !last.isSlice() && !last.hasHoles() && capacityBytes <= maxKeptBytes)) {
            return last;
        }
        long usedBytes = retiredUsedBytes + last.usedEnd() - last.address();
        firstChunkBytes = (int) ChunkLevel.fittingBytes(
                Math.min(usedBytes, supply.addressesAreScarce() ? maxKeptBytes : ChunkLevel.ROOT_BYTES));
        releaseAll();
        return null;
    }

    void releaseAll() {
        List<Chunk> own = all.isEmpty() || !all.getFirst().isSlice() ? all : all.subList(1, all.size());
        if (!own.isEmpty()) {
            manager.release(own);
        }
        all.clear();
        current = null;
        salvaged = null;
        capacityBytes = 0;
        committedBytes = 0;
        retiredUsedBytes = 0;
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

    private long stepBytes(long blockBytes) {
        return supply.addressesAreScarce()
                ? supply.growth().smallStepBytes(capacityBytes)
                : supply.growth().stepBytes(capacityBytes, blockBytes);
    }

    private boolean wantsHugePages() {
        return committedBytes >= HUGE_ARENA_BYTES && manager.usesHugePages() && !supply.addressesAreScarce();
    }

    /// The end of the huge page that `neededEnd` is in, unless more blocks of this size would not get that far.
    private static long hugeEnd(long neededEnd, long chunkEnd, long blockBytes) {
        long reachableEnd = chunkEnd - (chunkEnd - neededEnd) % blockBytes;
        long pageEnd = BitUtil.align(neededEnd, HugePages.BYTES);
        return pageEnd - reachableEnd > HugePages.BYTES / MAX_HUGE_WASTE_DIVISOR ? reachableEnd : pageEnd;
    }

    private void salvage(int index) {
        if (RetiredEnds.isWorthKeeping(all.get(index))) {
            if (salvaged == null) {
                salvaged = new RetiredEnds(all);
            }
            salvaged.add(index);
        }
    }

    private void count(Chunk chunk, int sign) {
        capacityBytes += sign * chunk.sizeBytes();
        committedBytes += sign * chunk.committedBytes();
    }
}
