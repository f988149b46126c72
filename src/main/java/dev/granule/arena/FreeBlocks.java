package dev.granule.arena;

import static dev.granule.arena.ChunkIndex.NO_WORD;
import static dev.granule.arena.FreeBlock.NONE;
import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import dev.granule.os.RawMemory;
import java.util.List;
import java.util.stream.LongStream;

/// The blocks of one arena that were freed early, ready for reuse. Not thread-safe.
///
/// Nothing is kept inside a free block, so a write through a stale segment cannot mislead the allocator. Each block is
/// in exactly one of the bins, `large` and `remainder`. The blocks do not overlap, their words are exactly those
/// marked in [FreeWords], and they add up to [#freeBytes]. Neighbours merge only in [#coalesce], in bulk.
final class FreeBlocks {
    private static final long MAX_BINNED_BYTES = BlockBins.MAX_WORDS * Words.BYTES;

    private static final int STOCK_DIVISOR = 3;
    private static final int COALESCE_DIVISOR = 32;

    private final BumpWindow window;
    private final FreeWords words = new FreeWords();
    private final ChunkIndex index;
    private final BlockBins bins = new BlockBins();
    private final LargeFreeBlocks large = new LargeFreeBlocks();

    /// The rest of the large block that small requests are being cut from. It spares each of them two tree
    /// operations.
    private long remainder = NONE;

    /// Running totals. The free bytes are their difference.
    private long addedBytes;

    private long takenBytes;

    /// `addedBytes` at the last merge, and the least that was seen free since then.
    private long addedBytesAtMerge;

    private long leastFreeBytes;

    FreeBlocks(List<Chunk> chunks, BumpWindow window) {
        this.window = window;
        index = new ChunkIndex(chunks, words);
    }

    long freeBytes() {
        return addedBytes - takenBytes;
    }

    /// Whether a miss in the bin for this size is better served with fresh memory than by splitting another small
    /// block.
    ///
    /// In an arena that keeps replacing its blocks, splitting only moves the miss to another bin, and every bin
    /// stays nearly empty. A bounded stock lets almost all requests find their exact size.
    boolean isStockingUp(long blockBytes, long arenaBytes) {
        return blockBytes <= MAX_BINNED_BYTES && addedBytes > arenaBytes && freeBytes() < arenaBytes / STOCK_DIVISOR;
    }

    /// Whether enough has been freed since the last merge to pay for another, whose cost is linear in the arena's
    /// size. Either free memory has piled up, or there is plenty of it and reuse has been cutting it ever smaller.
    boolean isWorthCoalescing(long arenaBytes) {
        long gainedBytes = freeBytes() >= arenaBytes / STOCK_DIVISOR
                ? addedBytes - addedBytesAtMerge
                : freeBytes() - leastFreeBytes;
        return gainedBytes > arenaBytes / COALESCE_DIVISOR;
    }

    /// The fast way to free a small block. False, with nothing changed, if anything is unusual.
    boolean tryAddSmall(long address, long sizeBytes) {
        long word = wordOfPlainSmall(address, sizeBytes);
        if (word == NO_WORD) {
            return false;
        }
        long blockBytes = Words.roundUp(sizeBytes);
        int sizeWords = Words.count(blockBytes);
        words.flipShort(word, sizeWords);
        bins.add(FreeBlock.of(word, sizeWords), sizeWords);
        addedBytes += blockBytes;
        window.preferFreeBlocks();
        return true;
    }

    /// The fast way to reuse a small block: one of exactly this size, which is positive; else `NO_ADDRESS`.
    long takeExact(long sizeBytes, boolean zeroed) {
        long blockBytes = Words.roundUp(sizeBytes);
        if (sizeBytes > MAX_BINNED_BYTES || blockBytes > window.sampleDistance()) {
            return NO_ADDRESS;
        }
        long block = bins.removeExact(Words.count(blockBytes));
        if (block == NONE) {
            return NO_ADDRESS;
        }
        long address = index.addressOf(FreeBlock.place(block));
        words.flipShort(FreeBlock.place(block), Words.count(blockBytes));
        takenBytes += blockBytes;
        window.spend(blockBytes);
        if (zeroed) {
            RawMemory.zero(address, blockBytes);
        }
        return address;
    }

    /// The fast way to know that a small block is in use, and is not the latest. False if anything is unusual.
    boolean isPlainSmall(long address, long sizeBytes) {
        return wordOfPlainSmall(address, sizeBytes) != NO_WORD;
    }

    /// Whether the range was handed out from one of the arena's chunks, and no part of it is free.
    boolean isInUse(long address, long blockBytes) {
        long word = findWord(address, blockBytes);
        long end = word + Words.count(blockBytes);
        return word != NO_WORD && words.nextFree(word, end) == end;
    }

    /// Frees a range that [#isInUse].
    void add(long address, long blockBytes) {
        long word = findWord(address, blockBytes);
        words.flip(word, Words.count(blockBytes));
        file(word, Words.count(blockBytes));
        addedBytes += blockBytes;
    }

    /// Takes note that the used mark of the chunk at this address has moved down.
    void usedMarkFell(long address) {
        index.refresh(address);
        refileIfMoved();
    }

    /// Cuts a range of at most 4 MiB from the block that fits best; `NO_ADDRESS` if none does.
    long take(long blockBytes, long alignmentBytes, boolean splitSmall) {
        int sizeWords = Words.count(blockBytes);
        long block = removeAtLeast(sizeWords, splitSmall);
        if (block != NONE && paddingWords(block, alignmentBytes) + sizeWords > FreeBlock.sizeWords(block)) {
            long misaligned = block;
            block = removeAtLeast(sizeWords + Words.count(alignmentBytes) - 1, splitSmall);
            file(FreeBlock.place(misaligned), FreeBlock.sizeWords(misaligned));
        }
        long address = block == NONE ? NO_ADDRESS : cut(block, paddingWords(block, alignmentBytes), sizeWords);
        leastFreeBytes = Math.min(leastFreeBytes, freeBytes());
        return address;
    }

    /// Merges all free neighbours, by filing the runs of marked words afresh.
    void coalesce() {
        bins.clear();
        large.clear();
        remainder = NONE;
        for (ChunkIndex.Range range : index.ranges()) {
            long limit = range.firstWord + range.wordCount;
            for (long start = words.nextFree(range.firstWord, limit); start < limit; ) {
                long end = words.nextInUse(start, limit);
                file(start, (int) (end - start));
                start = words.nextFree(end, limit);
            }
        }
        addedBytesAtMerge = addedBytes;
        leastFreeBytes = freeBytes();
    }

    /// Recounts the blocks against the marked words, and both against the totals.
    void verify() {
        LongStream.Builder filed = LongStream.builder();
        bins.verify(filed);
        large.verify(filed);
        long[] blocks =
                filed.add(remainder).build().filter(block -> block != NONE).toArray();
        long filedBytes = LongStream.of(blocks).map(FreeBlock::sizeWords).sum() * Words.BYTES;
        long markedBytes = words.countFree() * Words.BYTES;
        if (markedBytes != filedBytes || filedBytes != freeBytes()) {
            throw new IllegalStateException(
                    "free bytes: %d marked, %d filed, %d recorded".formatted(markedBytes, filedBytes, freeBytes()));
        }
        verifyMarkedOnce(blocks);
    }

    /// Unmarks the blocks one by one, so that an overlap shows as a word that is no longer marked; then restores
    /// them.
    private void verifyMarkedOnce(long[] blocks) {
        int checked = 0;
        while (checked < blocks.length && isMarked(blocks[checked])) {
            flip(blocks[checked++]);
        }
        LongStream.of(blocks).limit(checked).forEach(this::flip);
        if (checked < blocks.length) {
            long address = index.addressOf(FreeBlock.place(blocks[checked]));
            throw new IllegalStateException("the free block at 0x%x overlaps another block".formatted(address));
        }
    }

    private boolean isMarked(long block) {
        long end = FreeBlock.place(block) + FreeBlock.sizeWords(block);
        return words.nextInUse(FreeBlock.place(block), end) == end;
    }

    private void flip(long block) {
        words.flip(FreeBlock.place(block), FreeBlock.sizeWords(block));
    }

    private long wordOfPlainSmall(long address, long sizeBytes) {
        long blockBytes = Words.roundUp(sizeBytes);
        if (sizeBytes <= 0 || sizeBytes > MAX_BINNED_BYTES || address + blockBytes == window.top()) {
            return NO_WORD;
        }
        long word = index.guessWord(address, blockBytes);
        return word != NO_WORD && words.isShortRunInUse(word, Words.count(blockBytes)) ? word : NO_WORD;
    }

    private long findWord(long address, long blockBytes) {
        long word = index.findWord(address, blockBytes);
        refileIfMoved();
        return word;
    }

    private void refileIfMoved() {
        if (index.takeMoved()) {
            coalesce();
        }
    }

    private long removeAtLeast(int sizeWords, boolean splitSmall) {
        if (sizeWords > BlockBins.MAX_WORDS) {
            long block = large.removeAtLeast(sizeWords);
            return block != NONE ? block : removeRemainder(sizeWords);
        }
        long block = splitSmall ? bins.removeAtLeast(sizeWords) : bins.removeExact(sizeWords);
        if (block == NONE) {
            block = removeRemainder(sizeWords);
        }
        return block != NONE ? block : large.removeAtLeast(sizeWords);
    }

    private long removeRemainder(int sizeWords) {
        long block = remainder;
        if (FreeBlock.sizeWords(block) < sizeWords) {
            return NONE;
        }
        remainder = NONE;
        return block;
    }

    private long cut(long block, int paddingWords, int sizeWords) {
        long start = FreeBlock.place(block) + paddingWords;
        int restWords = FreeBlock.sizeWords(block) - paddingWords - sizeWords;
        file(FreeBlock.place(block), paddingWords);
        if (remainder == NONE && restWords > BlockBins.MAX_WORDS) {
            remainder = FreeBlock.of(start + sizeWords, restWords);
        } else {
            file(start + sizeWords, restWords);
        }
        words.flip(start, sizeWords);
        takenBytes += Words.bytes(sizeWords);
        return index.addressOf(start);
    }

    private void file(long word, int sizeWords) {
        if (sizeWords > BlockBins.MAX_WORDS) {
            large.add(FreeBlock.of(word, sizeWords));
        } else if (sizeWords > 0) {
            bins.add(FreeBlock.of(word, sizeWords), sizeWords);
        }
    }

    private int paddingWords(long block, long alignmentBytes) {
        return Words.count(-index.addressOf(FreeBlock.place(block)) & (alignmentBytes - 1));
    }
}
