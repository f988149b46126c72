package dev.granule.arena.pages;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static java.util.Objects.requireNonNull;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Refusal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The addresses that a heap holds, dealt out in whole root chunks to its regions and large blocks.
///
/// A stale segment can write to any address that the heap has handed out, so none goes back to the space before the
/// heap closes. No two free ranges touch: they merge even across the chunks that they came in, so that what small
/// blocks have left can serve a large one. Guarded by the page heap's lock.
final class HeldRanges {
    static final long NO_RANGE = 0;

    /// Chunks come in this many sizes to each doubling, so that a growing block seldom has to move.
    private static final int SIZES_PER_DOUBLING = 4;

    private final ChunkManager manager;
    private final IdlePages idlePages;
    private final TreeMap<Long, HeldChunk> chunks = new TreeMap<>();
    private final List<HeldChunk> oldestFirst = new ArrayList<>();
    private final TreeMap<Long, Long> freeEndByStart = new TreeMap<>();

    HeldRanges(ChunkManager manager, IdlePages idlePages) {
        this.manager = manager;
        this.idlePages = idlePages;
    }

    static long roundUp(long sizeBytes) {
        return BitUtil.align(sizeBytes, ROOT_BYTES);
    }

    Collection<HeldChunk> chunks() {
        return chunks.values();
    }

    HeldChunk chunkAt(long address) {
        return requireNonNull(chunks.floorEntry(address)).getValue();
    }

    /// The start of room for a block in the shortest free range that has any, or [#NO_RANGE].
    long find(long sizeBytes, long alignmentBytes) {
        long best = NO_RANGE;
        long bestBytes = Long.MAX_VALUE;
        for (Map.Entry<Long, Long> range : freeEndByStart.entrySet()) {
            long start = BitUtil.align(range.getKey(), alignmentBytes);
            if (start + sizeBytes <= range.getValue() && range.getValue() - range.getKey() < bestBytes) {
                best = start;
                bestBytes = range.getValue() - range.getKey();
            }
        }
        return best;
    }

    int chunkCount() {
        return oldestFirst.size();
    }

    /// Takes from the space what [#find] lacks for a block.
    ///
    /// @throws Refusal if the space does not have it, having kept nothing
    void grow(long blockBytes, long alignmentBytes) {
        try {
            hold(takeWhole(blockBytes, alignmentBytes));
        } catch (Refusal refusal) {
            if (freeEndByStart.isEmpty()
                    || !manager.fixedRangeCouldHold(blockBytes)
                    || !growInPieces(blockBytes, alignmentBytes)) {
                throw refusal;
            }
        }
    }

    /// Releases the chunks after the first `keptCount` that are wholly free. They must have come in
    /// this hold of the lock, so that none of their addresses has been handed out.
    void releaseFreeAfter(int keptCount) {
        List<Chunk> released = new ArrayList<>();
        for (int index = oldestFirst.size() - 1; index >= keptCount; index--) {
            HeldChunk held = oldestFirst.get(index);
            if (isFree(held.chunk.address(), held.chunk.end())) {
                take(held.chunk.address(), held.chunk.end());
                oldestFirst.remove(index);
                chunks.remove(held.chunk.address());
                idlePages.removeLocked(held);
                released.add(held.chunk);
            }
        }
        if (!released.isEmpty()) {
            manager.release(released);
        }
    }

    boolean isFree(long from, long to) {
        Map.Entry<Long, Long> range = freeEndByStart.floorEntry(from);
        return from == to || (range != null && range.getValue() >= to);
    }

    /// Takes a range that is free. It may be empty.
    void take(long from, long to) {
        if (from < to) {
            Map.Entry<Long, Long> range = requireNonNull(freeEndByStart.floorEntry(from));
            freeEndByStart.remove(range.getKey());
            put(range.getKey(), from);
            put(to, range.getValue());
        }
    }

    /// Undoes [#take].
    void put(long from, long to) {
        if (from < to) {
            Map.Entry<Long, Long> below = freeEndByStart.lowerEntry(from);
            Long aboveEnd = freeEndByStart.remove(to);
            freeEndByStart.put(
                    below != null && below.getValue() == from ? below.getKey() : from,
                    aboveEnd != null ? aboveEnd : to);
        }
    }

    /// Like [IdlePages#beginUseLocked], for pages that may lie in several chunks.
    void beginUse(long from, long to, @Nullable List<long[]> dirt) {
        long done = from;
        try {
            while (done < to) {
                HeldChunk held = chunkAt(done);
                long end = Math.min(to, held.chunk.end());
                idlePages.beginUseLocked(held, done, end, dirt);
                done = end;
            }
        } catch (Refusal refusal) {
            endUse(from, done);
            throw refusal;
        }
    }

    void endUse(long from, long to) {
        for (long done = from; done < to; ) {
            HeldChunk held = chunkAt(done);
            long end = Math.min(to, held.chunk.end());
            idlePages.endUseLocked(held, done, end);
            done = end;
        }
    }

    /// Forgets every chunk, and returns them for release.
    List<Chunk> clear() {
        List<Chunk> all = chunks.values().stream().map(held -> held.chunk).toList();
        chunks.clear();
        oldestFirst.clear();
        freeEndByStart.clear();
        return all;
    }

    void verify(long takenBytes) {
        long heldBytes =
                chunks().stream().mapToLong(held -> held.chunk.sizeBytes()).sum();
        long freeBytes = 0;
        long lastEnd = NO_RANGE;
        for (Map.Entry<Long, Long> range : freeEndByStart.entrySet()) {
            if (range.getKey() <= lastEnd) {
                throw new IllegalStateException("free ranges touch at 0x" + Long.toHexString(lastEnd));
            }
            lastEnd = range.getValue();
            freeBytes += lastEnd - range.getKey();
        }
        if (takenBytes + freeBytes != heldBytes) {
            throw new IllegalStateException(
                    "a heap holds %d bytes, but %d are taken and %d free".formatted(heldBytes, takenBytes, freeBytes));
        }
    }

    private Chunk takeWhole(long blockBytes, long alignmentBytes) {
        try {
            long roomyBytes = BitUtil.align(blockBytes, Long.highestOneBit(blockBytes) / SIZES_PER_DOUBLING);
            return manager.takeSpan(roomyBytes, blockBytes, alignmentBytes);
        } catch (Refusal addressesAreShort) {
            return manager.takeSpan(blockBytes, blockBytes, alignmentBytes);
        }
    }

    /// Takes ever smaller spans, down to single roots, until with the free ranges they make room for a block.
    /// The space chooses where each lies, so those that turn out to be of no use go back.
    private boolean growInPieces(long blockBytes, long alignmentBytes) {
        int keptCount = chunkCount();
        long pieceRoots = Math.max(1, (roundUp(blockBytes) - longestFreeBytes()) / ROOT_BYTES);
        long address = NO_RANGE;
        while (address == NO_RANGE && pieceRoots > 0) {
            try {
                long pieceBytes = pieceRoots * ROOT_BYTES;
                hold(manager.takeSpan(pieceBytes, Math.min(pieceBytes, blockBytes), ROOT_BYTES));
                address = find(blockBytes, alignmentBytes);
            } catch (Refusal noneSoLong) {
                pieceRoots /= 2;
            }
        }
        long end = address == NO_RANGE ? address : address + roundUp(blockBytes);
        take(address, end);
        releaseFreeAfter(keptCount);
        put(address, end);
        return address != NO_RANGE;
    }

    private long longestFreeBytes() {
        return freeEndByStart.entrySet().stream()
                .mapToLong(range -> range.getValue() - range.getKey())
                .max()
                .orElse(0);
    }

    private void hold(Chunk chunk) {
        HeldChunk held;
        try {
            held = new HeldChunk(chunk, manager.granuleBytes());
        } catch (OutOfMemoryError noRoomForTheMasks) {
            manager.release(List.of(chunk));
            throw noRoomForTheMasks;
        }
        chunks.put(chunk.address(), held);
        oldestFirst.add(held);
        idlePages.addLocked(held);
        put(chunk.address(), chunk.end());
    }
}
