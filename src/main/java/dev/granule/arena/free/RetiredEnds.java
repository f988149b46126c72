package dev.granule.arena.free;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import java.util.List;
import java.util.LongSummaryStatistics;

/// The salvaged ends of an arena's retired chunks, from which blocks are cut by best fit. Not thread-safe.
///
/// An end is what lies between a chunk's used mark and its commit mark; its place is the chunk's index in the arena.
/// It has never been handed out, so unlike a freed block it needs no bits in [FreeWords].
public final class RetiredEnds {
    /// A shorter end is left as waste: keeping it would cost more Java heap than it saves.
    private static final long MIN_BYTES = 128;

    private final List<Chunk> chunks;
    private final BlockTree tree = new BlockTree();
    private long sizeBytes;

    public RetiredEnds(List<Chunk> chunks) {
        this.chunks = chunks;
    }

    public static boolean isWorthKeeping(Chunk retired) {
        return bytesOf(retired) >= MIN_BYTES;
    }

    private static long bytesOf(Chunk chunk) {
        return chunk.committedEnd() - chunk.usedEnd();
    }

    public long sizeBytes() {
        return sizeBytes;
    }

    public void add(int chunkIndex) {
        long endBytes = bytesOf(chunks.get(chunkIndex));
        tree.add(PackedBlock.of(chunkIndex, Words.count(endBytes)));
        sizeBytes += endBytes;
    }

    /// `NO_ADDRESS` if no end is long enough, or the best one is misaligned.
    public long take(long blockBytes, long alignmentBytes) {
        long end = tree.removeAtLeast(Words.count(blockBytes));
        if (end == PackedBlock.NONE) {
            return NO_ADDRESS;
        }
        Chunk chunk = chunkOf(end);
        long address = chunk.usedEnd() % alignmentBytes == 0 ? chunk.usedEnd() : NO_ADDRESS;
        sizeBytes -= bytesOf(chunk);
        if (address != NO_ADDRESS) {
            chunk.setUsedEnd(address + blockBytes);
        }
        if (bytesOf(chunk) > 0) {
            add((int) PackedBlock.place(end));
        }
        return address;
    }

    public void verify() {
        LongSummaryStatistics counted = new LongSummaryStatistics();
        tree.verify(end -> counted.accept(bytesOf(chunkOf(end))));
        if (counted.getSum() != sizeBytes) {
            throw new IllegalStateException("salvaged bytes: counted " + counted.getSum() + ", recorded " + sizeBytes);
        }
    }

    private Chunk chunkOf(long end) {
        return chunks.get((int) PackedBlock.place(end));
    }
}
