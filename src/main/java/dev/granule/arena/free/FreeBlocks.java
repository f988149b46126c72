package dev.granule.arena.free;

import static dev.granule.arena.free.ChunkIndex.NO_WORD;
import static dev.granule.arena.free.PackedBlock.NONE;
import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import dev.granule.commit.Refusal;
import java.util.List;
import java.util.stream.LongStream;
import org.agrona.BitUtil;

/// The blocks of one arena that were freed early, ready for reuse. Not thread-safe.
///
/// Nothing is kept inside a free block, so a write through a stale segment cannot mislead the allocator. Each block is
/// in exactly one of the bins, `large`, `remainder` and `purged`; only the last may have uncommitted pages. The blocks
/// do not overlap, their words are exactly those marked in [FreeWords], and they add up to [#freeBytes]. Neighbours
/// merge only in [#coalesce], in bulk.
public final class FreeBlocks {
    /// The largest block that the fast ways take.
    public static final long MAX_BINNED_BYTES = BlockBins.MAX_WORDS * Words.BYTES;

    /// Commits what a purged block needs.
    public interface Pages {
        long granuleBytes();

        /// Commits a range of one of the arena's chunks.
        ///
        /// @throws Refusal if it cannot
        void commit(Chunk chunk, long from, long to);
    }

    /// Is shown a run of free words.
    public interface RunVisitor {
        void visit(Chunk chunk, long from, long to);
    }

    private static final int STOCK_DIVISOR = 3;
    private static final int COALESCE_DIVISOR = 32;

    private final FreeWords words = new FreeWords();
    private final ChunkIndex index;
    private final BlockBins bins = new BlockBins();
    private final LargeFreeBlocks large = new LargeFreeBlocks();
    private final BlockTree purged = new BlockTree();

    /// About how much of `purged` is not committed, for reports.
    private long purgedBytes;

    /// The rest of the large block that small requests are being cut from. It spares each of them two tree
    /// operations.
    private long remainder = NONE;

    /// Running totals. The free bytes are their difference.
    private long addedBytes;

    private long takenBytes;

    /// `addedBytes` at the last merge, and the least that was seen free since then.
    private long addedBytesAtMerge;

    private long leastFreeBytes;

    /// `chunks` is the arena's own list, which only grows.
    public FreeBlocks(List<Chunk> chunks) {
        index = new ChunkIndex(chunks, words);
    }

    public long freeBytes() {
        return addedBytes - takenBytes;
    }

    public long committedBytes() {
        return Math.max(0, freeBytes() - purgedBytes);
    }

    /// Whether a miss in the bin for this size is better served with fresh memory than by splitting another small
    /// block.
    ///
    /// In an arena that keeps replacing its blocks, splitting only moves the miss to another bin, and every bin
    /// stays nearly empty. A bounded stock lets almost all requests find their exact size.
    public boolean isStockingUp(long blockBytes, long arenaBytes) {
        return blockBytes <= MAX_BINNED_BYTES && addedBytes > arenaBytes && freeBytes() < arenaBytes / STOCK_DIVISOR;
    }

    /// Whether enough has been freed since the last merge to pay for another, whose cost is linear in the arena's
    /// size. Either free memory has piled up, or there is plenty of it and reuse has been cutting it ever smaller.
    public boolean isWorthCoalescing(long arenaBytes) {
        long gainedBytes = freeBytes() >= arenaBytes / STOCK_DIVISOR
                ? addedBytes - addedBytesAtMerge
                : freeBytes() - leastFreeBytes;
        return gainedBytes > arenaBytes / COALESCE_DIVISOR;
    }

    /// The fast way to free a small block. False, with nothing changed, if anything is unusual.
    public boolean tryAddSmall(long address, long sizeBytes) {
        long word = wordOfPlainSmall(address, sizeBytes);
        if (word == NO_WORD) {
            return false;
        }
        long blockBytes = Words.roundUp(sizeBytes);
        int sizeWords = Words.count(blockBytes);
        words.flipShort(word, sizeWords);
        bins.add(PackedBlock.of(word, sizeWords), sizeWords);
        addedBytes += blockBytes;
        return true;
    }

    /// The fast way to reuse a small block: the latest of exactly this size, which is positive, if it has the
    /// alignment; else `NO_ADDRESS`.
    public long takeExact(long sizeBytes, long alignmentBytes) {
        int sizeWords = Words.count(Words.roundUp(sizeBytes));
        long block = sizeBytes > MAX_BINNED_BYTES ? NONE : bins.removeExact(sizeWords);
        if (block == NONE) {
            return NO_ADDRESS;
        }
        long address = index.addressOf(PackedBlock.place(block));
        if (alignmentBytes > Words.BYTES && (address & (alignmentBytes - 1)) != 0) {
            bins.add(block, sizeWords);
            return NO_ADDRESS;
        }
        words.flipShort(PackedBlock.place(block), sizeWords);
        takenBytes += Words.bytes(sizeWords);
        return address;
    }

    /// The fast way to know that a small block is in use. False if anything is unusual.
    public boolean isPlainSmall(long address, long sizeBytes) {
        return wordOfPlainSmall(address, sizeBytes) != NO_WORD;
    }

    /// Whether the range was handed out from one of the arena's chunks, and no part of it is free.
    public boolean isInUse(long address, long blockBytes) {
        long word = findWord(address, blockBytes);
        long end = word + Words.count(blockBytes);
        return word != NO_WORD && words.nextFree(word, end) == end;
    }

    /// Frees a range that [#isInUse].
    public void add(long address, long blockBytes) {
        long word = findWord(address, blockBytes);
        words.flip(word, Words.count(blockBytes));
        file(word, Words.count(blockBytes));
        addedBytes += blockBytes;
    }

    /// Takes note that the used mark of the chunk at this address has moved down.
    public void usedMarkFell(long address) {
        index.refresh(address);
        refileIfMoved();
    }

    /// Cuts a range of at most 4 MiB from the block that fits best; `NO_ADDRESS` if none does.
    public long take(long blockBytes, long alignmentBytes, boolean splitSmall) {
        int sizeWords = Words.count(blockBytes);
        long block = removeAtLeast(sizeWords, splitSmall);
        if (block != NONE && paddingWords(block, alignmentBytes) + sizeWords > PackedBlock.sizeWords(block)) {
            long misaligned = block;
            block = removeAtLeast(sizeWords + Words.count(alignmentBytes) - 1, splitSmall);
            file(PackedBlock.place(misaligned), PackedBlock.sizeWords(misaligned));
        }
        long address = block == NONE ? NO_ADDRESS : cut(block, paddingWords(block, alignmentBytes), sizeWords);
        leastFreeBytes = Math.min(leastFreeBytes, freeBytes());
        return address;
    }

    /// Like [#take], from a block that has pages to commit first.
    ///
    /// @throws Refusal if they cannot be committed
    public long takePurged(long blockBytes, long alignmentBytes, Pages pages) {
        int sizeWords = Words.count(blockBytes);
        long block = purged.removeAtLeast(sizeWords);
        if (block != NONE && paddingWords(block, alignmentBytes) + sizeWords > PackedBlock.sizeWords(block)) {
            long misaligned = block;
            block = purged.removeAtLeast(sizeWords + Words.count(alignmentBytes) - 1);
            purged.add(misaligned);
        }
        if (block == NONE) {
            return NO_ADDRESS;
        }
        int paddingWords = paddingWords(block, alignmentBytes);
        return cut(commitHead(block, paddingWords + sizeWords, pages), paddingWords, sizeWords);
    }

    /// Marks as free those padding words of a line that follow a free word, and returns them. [#coalesce] must come
    /// next, to file them.
    ///
    /// @param padding a bit for each of the 64 words from `lineAddress` on, which is a whole number of lines into
    ///     its chunk
    long adoptPadding(long lineAddress, long padding) {
        long word = findWord(lineAddress, Words.bytes(Long.SIZE - Long.numberOfLeadingZeros(padding)));
        if (word == NO_WORD) {
            return 0;
        }
        long free = words.lineAt(word);
        long candidates = padding & ~free;
        long followsFree = free << 1 | (word == 0 ? 0 : words.lineAt(word - Long.SIZE) >>> (Long.SIZE - 1));
        // Adding a run's lowest bit to the run carries through it, and so flips all its bits.
        long adopted = ((candidates + (candidates & followsFree)) ^ candidates) & candidates;
        words.markInLine(word, adopted);
        addedBytes += Words.bytes(Long.bitCount(adopted));
        return adopted | (padding & free);
    }

    /// Merges all free neighbours, by filing the runs of marked words afresh.
    public void coalesce() {
        var _ = index.takeMoved();
        bins.clear();
        large.clear();
        purged.clear();
        purgedBytes = 0;
        remainder = NONE;
        for (ChunkIndex.Range range : index.ranges()) {
            long limit = range.firstWord + range.wordCount;
            for (long start = words.nextFree(range.firstWord, limit); start < limit; ) {
                long end = words.nextInUse(start, limit);
                fileRun(range.chunk, start, (int) (end - start));
                start = words.nextFree(end, limit);
            }
        }
        addedBytesAtMerge = addedBytes;
        leastFreeBytes = freeBytes();
    }

    /// Shows every run, merged or not, that has at least `minBytes` or ends at its chunk's used mark. If the
    /// visitor uncommits any, [#coalesce] must come next.
    public void forEachRun(long minBytes, RunVisitor visitor) {
        for (ChunkIndex.Range range : index.ranges()) {
            long limit = range.firstWord + range.wordCount;
            for (long start = words.nextFree(range.firstWord, limit); start < limit; ) {
                long end = words.nextInUse(start, limit);
                long from = index.addressOf(start);
                long to = from + Words.bytes((int) (end - start));
                if (to - from >= minBytes || to == range.chunk.usedEnd()) {
                    visitor.visit(range.chunk, from, to);
                }
                start = words.nextFree(end, limit);
            }
        }
    }

    /// Recounts the blocks against the marked words, and both against the totals.
    public void verify() {
        LongStream.Builder filed = LongStream.builder();
        bins.verify(filed);
        large.verify(filed);
        purged.verify(filed);
        long[] blocks =
                filed.add(remainder).build().filter(block -> block != NONE).toArray();
        long filedBytes = LongStream.of(blocks).map(PackedBlock::sizeWords).sum() * Words.BYTES;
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
            long address = index.addressOf(PackedBlock.place(blocks[checked]));
            throw new IllegalStateException("the free block at 0x%x overlaps another block".formatted(address));
        }
    }

    private boolean isMarked(long block) {
        long end = PackedBlock.place(block) + PackedBlock.sizeWords(block);
        return words.nextInUse(PackedBlock.place(block), end) == end;
    }

    private void flip(long block) {
        words.flip(PackedBlock.place(block), PackedBlock.sizeWords(block));
    }

    private long wordOfPlainSmall(long address, long sizeBytes) {
        long blockBytes = Words.roundUp(sizeBytes);
        if (sizeBytes <= 0 || sizeBytes > MAX_BINNED_BYTES) {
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
        if (PackedBlock.sizeWords(block) < sizeWords) {
            return NONE;
        }
        remainder = NONE;
        return block;
    }

    private long cut(long block, int paddingWords, int sizeWords) {
        long start = PackedBlock.place(block) + paddingWords;
        int restWords = PackedBlock.sizeWords(block) - paddingWords - sizeWords;
        file(PackedBlock.place(block), paddingWords);
        if (remainder == NONE && restWords > BlockBins.MAX_WORDS) {
            remainder = PackedBlock.of(start + sizeWords, restWords);
        } else {
            file(start + sizeWords, restWords);
        }
        words.flip(start, sizeWords);
        takenBytes += Words.bytes(sizeWords);
        return index.addressOf(start);
    }

    /// Commits at least the first words of a purged block, and returns that part. The rest goes back to `purged`.
    private long commitHead(long block, int neededWords, Pages pages) {
        long from = index.addressOf(PackedBlock.place(block));
        long end = from + Words.bytes(PackedBlock.sizeWords(block));
        long to = Math.min(end, BitUtil.align(from + Words.bytes(neededWords), pages.granuleBytes()));
        Chunk chunk = index.chunkAt(from);
        long freshBytes = chunk.uncommittedBytes(from, to);
        try {
            pages.commit(chunk, from, to);
        } catch (Refusal refusal) {
            purged.add(block);
            throw refusal;
        }
        purgedBytes = Math.max(0, purgedBytes - freshBytes);
        int headWords = Words.count(to - from);
        if (to < end) {
            purged.add(PackedBlock.of(PackedBlock.place(block) + headWords, Words.count(end - to)));
        }
        return PackedBlock.of(PackedBlock.place(block), headWords);
    }

    private void fileRun(Chunk chunk, long word, int sizeWords) {
        long from = index.addressOf(word);
        long holeBytes = chunk.hasHoles() ? chunk.uncommittedBytes(from, from + Words.bytes(sizeWords)) : 0;
        if (holeBytes == 0) {
            file(word, sizeWords);
        } else {
            purged.add(PackedBlock.of(word, sizeWords));
            purgedBytes += Math.min(holeBytes, Words.bytes(sizeWords));
        }
    }

    private void file(long word, int sizeWords) {
        if (sizeWords > BlockBins.MAX_WORDS) {
            large.add(PackedBlock.of(word, sizeWords));
        } else if (sizeWords > 0) {
            bins.add(PackedBlock.of(word, sizeWords), sizeWords);
        }
    }

    private int paddingWords(long block, long alignmentBytes) {
        return Words.count(-index.addressOf(PackedBlock.place(block)) & (alignmentBytes - 1));
    }
}
