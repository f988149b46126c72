package dev.granule.arena.free;

import dev.granule.chunk.Chunk;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/// Translates between the addresses of one arena and the indexes of their bits in [FreeWords]. Not thread-safe.
///
/// A chunk gets its range of indexes when a block in it is first freed, so an arena pays only for such chunks. Ranges
/// are whole *groups* of 512 words. `cache` is direct-mapped, in front of the binary search in `byAddress`; a slot may
/// describe any chunk, so each use is checked against `limits`, which never lies above a chunk's used mark.
final class ChunkIndex {
    static final long NO_WORD = -1;

    private static final int GROUP_WORDS_SHIFT = 9;
    private static final int MIN_SLOT_SHIFT = 12;
    private static final int MAX_SLOTS = 1024;

    /// Spare slots make it unlikely that two scattered chunks compete for the same ones.
    private static final int SLOT_SPARENESS = 4;

    // A slot: | the chunk's address | its first word | its index in `limits`, where 0 is for empty slots | unused |
    private static final int SLOT_LENGTH = 4;

    private final List<Chunk> chunks;
    private final FreeWords words;
    private final List<Range> byAddress = new ArrayList<>();
    private long[] cache = new long[SLOT_LENGTH];
    private int slotShift = MIN_SLOT_SHIFT;
    private long[] limits = new long[1];

    /// For each group: the address of a word in it, less eight times that word's index.
    private long[] biases = new long[0];

    private long wordCount;
    private boolean moved;

    /// The indexes of one chunk's words.
    static final class Range {
        final Chunk chunk;
        final int id;
        long firstWord;
        long wordCount;

        Range(Chunk chunk, int id) {
            this.chunk = chunk;
            this.id = id;
        }
    }

    /// `chunks` is the arena's own list, which only grows.
    ChunkIndex(List<Chunk> chunks, FreeWords words) {
        this.chunks = chunks;
        this.words = words;
    }

    /// The first word of a block that was handed out here; `NO_WORD` if it was not, or if the cache does not know.
    long guessWord(long address, long blockBytes) {
        int slot = slotOf(address);
        long offset = address - cache[slot];
        boolean aligned = (offset & (Long.MIN_VALUE | (Words.BYTES - 1))) == 0;
        return aligned && offset <= limits[(int) cache[slot + 2]] - blockBytes
                ? cache[slot + 1] + (offset >>> Words.SHIFT)
                : NO_WORD;
    }

    /// Like [#guessWord], but sure. The chunks' used marks must be up to date.
    long findWord(long address, long blockBytes) {
        long word = guessWord(address, blockBytes);
        if (word != NO_WORD) {
            return word;
        }
        refresh(address);
        return guessWord(address, blockBytes);
    }

    /// Catches up with the size and the used mark of the chunk at this address, if there is one.
    void refresh(long address) {
        addNewChunks();
        int above = countAtOrBelow(address);
        if (above == 0 || address >= byAddress.get(above - 1).chunk.end()) {
            return;
        }
        Range range = byAddress.get(above - 1);
        if (range.wordCount < Words.count(range.chunk.sizeBytes())) {
            assignWords(range);
        }
        limits[range.id] = range.chunk.usedEnd() - range.chunk.address();
        int slot = slotOf(address);
        cache[slot] = range.chunk.address();
        cache[slot + 1] = range.firstWord;
        cache[slot + 2] = range.id;
    }

    /// Whether an enlarged chunk has had its words renumbered since the last call.
    boolean takeMoved() {
        boolean was = moved;
        moved = false;
        return was;
    }

    long addressOf(long word) {
        return biases[(int) (word >>> GROUP_WORDS_SHIFT)] + (word << Words.SHIFT);
    }

    /// The chunk of a word that has an index.
    Chunk chunkAt(long address) {
        return byAddress.get(countAtOrBelow(address) - 1).chunk;
    }

    List<Range> ranges() {
        return byAddress;
    }

    private int slotOf(long address) {
        return ((int) (address >>> slotShift) * SLOT_LENGTH) & (cache.length - SLOT_LENGTH);
    }

    private int countAtOrBelow(long address) {
        int low = 0;
        int high = byAddress.size();
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (byAddress.get(middle).chunk.address() <= address) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private void addNewChunks() {
        if (limits.length <= chunks.size()) {
            limits = Arrays.copyOf(limits, 2 * chunks.size());
        }
        while (byAddress.size() < chunks.size()) {
            Chunk chunk = chunks.get(byAddress.size());
            byAddress.add(countAtOrBelow(chunk.address()), new Range(chunk, byAddress.size() + 1));
        }
    }

    private void assignWords(Range range) {
        int firstGroup = (int) (wordCount >>> GROUP_WORDS_SHIFT);
        int groupCount = Math.max(1, Words.count(range.chunk.sizeBytes()) >>> GROUP_WORDS_SHIFT);
        long addedWords = (long) groupCount << GROUP_WORDS_SHIFT;
        words.ensureCapacity(wordCount + addedWords);
        if (biases.length < firstGroup + groupCount) {
            biases = Arrays.copyOf(biases, Math.max(firstGroup + groupCount, biases.length + biases.length / 2));
        }
        fitCache((wordCount + addedWords) << Words.SHIFT);
        Arrays.fill(biases, firstGroup, firstGroup + groupCount, range.chunk.address() - (wordCount << Words.SHIFT));
        if (range.wordCount > 0) {
            words.move(range.firstWord, wordCount, range.wordCount);
            Arrays.fill(cache, 0);
            moved = true;
        }
        range.firstWord = wordCount;
        range.wordCount = addedWords;
        wordCount += addedWords;
    }

    /// Grows the cache with the arena; once it has its greatest length, each slot stands for more bytes instead.
    private void fitCache(long indexedBytes) {
        long wantedBytes = Long.highestOneBit(indexedBytes * SLOT_SPARENESS);
        if (wantedBytes > (long) (cache.length / SLOT_LENGTH) << slotShift) {
            int slotCount = (int) Math.min(MAX_SLOTS, wantedBytes >>> MIN_SLOT_SHIFT);
            cache = new long[slotCount * SLOT_LENGTH];
            slotShift = Long.numberOfTrailingZeros(wantedBytes / slotCount);
        }
    }
}
