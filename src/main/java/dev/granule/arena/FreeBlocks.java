package dev.granule.arena;

import static dev.granule.arena.FreeBlock.NONE;
import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/// The blocks of one arena that were freed early or salvaged, ready for reuse. Not thread-safe.
///
/// Nothing is kept inside a free block, so a write through a stale segment cannot mislead the allocator. Each block is
/// in exactly one of the bins, the tree and `remainder`. The blocks do not overlap, their words are exactly those
/// marked in [FreeWords], and they add up to [#freeBytes]. Neighbours merge only in [#coalesce], in bulk.
final class FreeBlocks {
    static final long MAX_BINNED_BYTES = BlockBins.MAX_WORDS * Words.BYTES;

    private static final int STOCK_DIVISOR = 3;
    private static final int COALESCE_DIVISOR = 32;

    private final ChunkIndex index;
    private final BlockBins bins = new BlockBins();
    private final BlockTree tree = new BlockTree();

    /// The rest of the large block that small requests are being cut from. It spares each of them two tree
    /// operations.
    private long remainder = NONE;

    /// Running totals. The free bytes are their difference.
    private long addedBytes;

    private long takenBytes;

    /// `addedBytes` at the last merge, and the least that was seen free since then.
    private long addedBytesAtMerge;

    private long leastFreeBytes;

    FreeBlocks(List<Chunk> chunks) {
        index = new ChunkIndex(chunks);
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

    /// The fast way to free a block of 1 to 64 words. False, with nothing changed, if anything is in doubt.
    boolean tryAddSmall(long address, int sizeWords) {
        long blockBytes = (long) sizeWords << Words.SHIFT;
        FreeWords chunk = index.guess(address);
        int word = chunk.wordOf(address);
        if (!chunk.covers(address, blockBytes) || !chunk.tryMarkShort(word, sizeWords)) {
            return false;
        }
        bins.add(FreeBlock.of(chunk.ordinal, word, sizeWords), sizeWords);
        addedBytes += blockBytes;
        return true;
    }

    /// The fast way to reuse a block of 1 to 64 words: one of exactly that size, or `NO_ADDRESS`.
    long takeExact(int sizeWords) {
        long block = bins.removeExact(sizeWords);
        if (block == NONE) {
            return NO_ADDRESS;
        }
        FreeWords chunk = index.get(FreeBlock.ordinal(block));
        chunk.flipShort(FreeBlock.word(block), sizeWords);
        takenBytes += (long) sizeWords << Words.SHIFT;
        return chunk.addressOf(FreeBlock.word(block));
    }

    /// Whether the range was handed out from one of the arena's chunks, and no part of it is free.
    boolean isInUse(long address, long blockBytes) {
        FreeWords chunk = chunkOf(address, blockBytes);
        return chunk.covers(address, blockBytes) && !chunk.anyFree(chunk.wordOf(address), Words.count(blockBytes));
    }

    /// Frees a range that [#isInUse].
    void add(long address, long blockBytes) {
        FreeWords chunk = chunkOf(address, blockBytes);
        chunk.flip(chunk.wordOf(address), Words.count(blockBytes));
        file(FreeBlock.of(chunk.ordinal, chunk.wordOf(address), Words.count(blockBytes)));
        addedBytes += blockBytes;
    }

    /// Takes note that the used mark of the chunk at this address has moved down.
    void usedMarkFell(long address) {
        var _ = index.find(address);
    }

    /// Cuts a range of at most 4 MiB from the block that fits best; `NO_ADDRESS` if none does.
    long take(long blockBytes, long alignmentBytes, boolean splitSmall) {
        int sizeWords = Words.count(blockBytes);
        long block = removeAtLeast(sizeWords, splitSmall);
        if (block != NONE && paddingWords(block, alignmentBytes) + sizeWords > FreeBlock.sizeWords(block)) {
            long misaligned = block;
            block = removeAtLeast(sizeWords + Words.count(alignmentBytes) - 1, splitSmall);
            file(misaligned);
        }
        long address = block == NONE ? NO_ADDRESS : cut(block, paddingWords(block, alignmentBytes), sizeWords);
        leastFreeBytes = Math.min(leastFreeBytes, freeBytes());
        return address;
    }

    /// Merges all free neighbours, by filing the runs of marked words afresh.
    void coalesce() {
        bins.clear();
        tree.clear();
        remainder = NONE;
        for (int ordinal = 0; ordinal < index.count(); ordinal++) {
            FreeWords chunk = index.get(ordinal);
            int limit = chunk.usedWords();
            for (int start = chunk.nextFree(0, limit); start < limit; ) {
                int end = chunk.nextInUse(start, limit);
                file(FreeBlock.of(ordinal, start, end - start));
                start = chunk.nextFree(end, limit);
            }
        }
        addedBytesAtMerge = addedBytes;
        leastFreeBytes = freeBytes();
    }

    /// Recounts the blocks against the marked words, and both against the totals.
    void verify() {
        LongStream.Builder filed = LongStream.builder();
        bins.verify(filed);
        tree.verify(filed);
        long[] blocks =
                filed.add(remainder).build().filter(block -> block != NONE).toArray();
        long markedWords = IntStream.range(0, index.count())
                .mapToLong(ordinal -> index.get(ordinal).countFreeWords())
                .sum();
        long filedWords = LongStream.of(blocks).map(FreeBlock::sizeWords).sum();
        if (markedWords != filedWords || filedWords * Words.BYTES != freeBytes()) {
            throw new IllegalStateException("free bytes: %d marked, %d filed, %d recorded"
                    .formatted(markedWords * Words.BYTES, filedWords * Words.BYTES, freeBytes()));
        }
        verifyMarkedOnce(blocks);
    }

    /// Unmarks the blocks one by one, so that an overlap shows as a word that is no longer marked, then restores
    /// them.
    private void verifyMarkedOnce(long[] blocks) {
        int checked = 0;
        while (checked < blocks.length && isMarked(blocks[checked])) {
            flip(blocks[checked++]);
        }
        LongStream.of(blocks).limit(checked).forEach(this::flip);
        if (checked < blocks.length) {
            throw new IllegalStateException(
                    "the free block at 0x%x overlaps another block".formatted(addressOf(blocks[checked])));
        }
    }

    private boolean isMarked(long block) {
        FreeWords chunk = index.get(FreeBlock.ordinal(block));
        int end = FreeBlock.word(block) + FreeBlock.sizeWords(block);
        return end <= chunk.usedWords() && chunk.nextInUse(FreeBlock.word(block), end) == end;
    }

    private void flip(long block) {
        index.get(FreeBlock.ordinal(block)).flip(FreeBlock.word(block), FreeBlock.sizeWords(block));
    }

    private FreeWords chunkOf(long address, long blockBytes) {
        FreeWords guess = index.guess(address);
        return guess.covers(address, blockBytes) ? guess : index.find(address);
    }

    private long removeAtLeast(int sizeWords, boolean splitSmall) {
        boolean small = sizeWords <= BlockBins.MAX_WORDS;
        long block;
        if (small) {
            block = splitSmall ? bins.removeAtLeast(sizeWords) : bins.removeExact(sizeWords);
        } else {
            block = tree.removeAtLeast(sizeWords);
        }
        if (block == NONE && FreeBlock.sizeWords(remainder) >= sizeWords) {
            block = remainder;
            remainder = NONE;
        }
        return block == NONE && small ? tree.removeAtLeast(sizeWords) : block;
    }

    private long cut(long block, int paddingWords, int sizeWords) {
        int ordinal = FreeBlock.ordinal(block);
        if (paddingWords > 0) {
            file(FreeBlock.of(ordinal, FreeBlock.word(block), paddingWords));
        }
        long rest = FreeBlock.after(block, paddingWords + sizeWords);
        if (remainder == NONE && FreeBlock.sizeWords(rest) > BlockBins.MAX_WORDS) {
            remainder = rest;
        } else if (rest != NONE) {
            file(rest);
        }
        long taken = FreeBlock.of(ordinal, FreeBlock.word(block) + paddingWords, sizeWords);
        flip(taken);
        takenBytes += (long) sizeWords << Words.SHIFT;
        return addressOf(taken);
    }

    private void file(long block) {
        if (FreeBlock.sizeWords(block) <= BlockBins.MAX_WORDS) {
            bins.add(block, FreeBlock.sizeWords(block));
        } else {
            tree.add(block);
        }
    }

    private int paddingWords(long block, long alignmentBytes) {
        return Words.count(-addressOf(block) & (alignmentBytes - 1));
    }

    private long addressOf(long block) {
        return index.get(FreeBlock.ordinal(block)).addressOf(FreeBlock.word(block));
    }
}
