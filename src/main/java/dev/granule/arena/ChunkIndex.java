package dev.granule.arena;

import dev.granule.chunk.Chunk;
import java.util.Arrays;
import java.util.List;

/// Finds the [FreeWords] of the chunk that holds an address, among the chunks of one arena. Not thread-safe.
///
/// `byOrdinal` and `byAddress` hold the same first `count` chunks of the arena; later ones are added on demand.
/// `recent` is a direct-mapped cache in front of the binary search, and may hold anything.
final class ChunkIndex {
    private static final int MIN_SLOT_SHIFT = 12;
    private static final int MIN_SLOTS = 4;
    private static final int MAX_SLOTS = 4096;

    /// Spare slots make it unlikely that two scattered chunks compete for the same ones.
    private static final int SPARENESS = 4;

    private final List<Chunk> chunks;
    private FreeWords[] byOrdinal = new FreeWords[MIN_SLOTS];
    private FreeWords[] byAddress = new FreeWords[MIN_SLOTS];
    private int count;
    private FreeWords[] recent = emptySlots(MIN_SLOTS);
    private int slotShift = MIN_SLOT_SHIFT;

    /// `chunks` is the arena's own list, which only grows.
    ChunkIndex(List<Chunk> chunks) {
        this.chunks = chunks;
    }

    /// A guess at the address's chunk, to be checked with [FreeWords#covers].
    FreeWords guess(long address) {
        return recent[slotOf(address)];
    }

    /// The one chunk that could hold the address, up to date; else [FreeWords#NOWHERE].
    FreeWords find(long address) {
        addNewChunks();
        int above = countAtOrBelow(address);
        if (above == 0) {
            return FreeWords.NOWHERE;
        }
        FreeWords found = byAddress[above - 1];
        found.follow(chunks.get(found.ordinal));
        recent[slotOf(address)] = found;
        return found;
    }

    FreeWords get(int ordinal) {
        return byOrdinal[ordinal];
    }

    int count() {
        return count;
    }

    private int slotOf(long address) {
        return (int) (address >>> slotShift) & (recent.length - 1);
    }

    private int countAtOrBelow(long address) {
        int low = 0;
        int high = count;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (byAddress[middle].address <= address) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private void addNewChunks() {
        while (count < chunks.size()) {
            add(new FreeWords(count, chunks.get(count).address()));
            fitCache(chunks.get(count - 1).sizeBytes() * count);
        }
    }

    private void add(FreeWords added) {
        if (count == byOrdinal.length) {
            byAddress = Arrays.copyOf(byAddress, 2 * count);
            byOrdinal = Arrays.copyOf(byOrdinal, 2 * count);
        }
        int at = countAtOrBelow(added.address);
        System.arraycopy(byAddress, at, byAddress, at + 1, count - at);
        byAddress[at] = added;
        byOrdinal[count++] = added;
    }

    /// Grows the cache with the arena; once it has its greatest length, each slot stands for more bytes instead.
    private void fitCache(long roughCapacityBytes) {
        long wantedBytes = Long.highestOneBit(roughCapacityBytes * SPARENESS);
        if (wantedBytes > (long) recent.length << slotShift) {
            recent = emptySlots((int) Math.min(MAX_SLOTS, wantedBytes >>> MIN_SLOT_SHIFT));
            slotShift = Long.numberOfTrailingZeros(wantedBytes / recent.length);
        }
    }

    private static FreeWords[] emptySlots(int length) {
        FreeWords[] slots = new FreeWords[length];
        Arrays.fill(slots, FreeWords.NOWHERE);
        return slots;
    }
}
