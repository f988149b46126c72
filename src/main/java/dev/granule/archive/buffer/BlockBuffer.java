package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.BLOCK_BYTES;
import static dev.granule.archive.format.Layout.BLOCK_SHIFT;
import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/// The off-heap blocks of one portion while it is written. Not thread-safe.
///
/// - A *position* is this buffer's tag plus an offset in the portion, so it is never 0.
/// - No object crosses a block, and the bytes above a block's top are zero.
/// - A word has its bit in the block's bitmap exactly if it holds a position.
/// - A block that an object did not fit into waits in `gaps` for smaller ones, which keeps the fillers short.
final class BlockBuffer {
    static final int TAG_SHIFT = 56;
    static final long OFFSET_MASK = (1L << TAG_SHIFT) - 1;

    private static final int BITMAP_CELLS = BLOCK_BYTES / WORD_BYTES / Long.SIZE;

    static final class Block {
        final MemorySegment bytes;
        final long[] bitmap = new long[BITMAP_CELLS];
        final int number;
        int top;

        Block(MemorySegment bytes, int number) {
            this.bytes = bytes;
            this.number = number;
        }
    }

    private final Arena memory;
    private final long tag;
    private final List<Block> blocks = new ArrayList<>();

    /// By their room, and then their number.
    private final NavigableMap<Long, Block> gaps = new TreeMap<>();

    private @Nullable Block current;

    BlockBuffer(Arena memory, int tagNumber) {
        this.memory = memory;
        this.tag = (long) tagNumber << TAG_SHIFT;
    }

    static int offsetInBlock(long position) {
        return (int) position & (BLOCK_BYTES - 1);
    }

    boolean holds(long position) {
        return (position & ~OFFSET_MASK) == tag;
    }

    Block blockAt(long position) {
        return blocks.get((int) (position >>> BLOCK_SHIFT));
    }

    /// Places an object of whole words, writes its header, and returns its position.
    long place(long header, int sizeBytes) {
        Block block = current;
        if (block == null || sizeBytes > BLOCK_BYTES - block.top) {
            block = switchBlock(sizeBytes);
        }
        int offset = block.top;
        block.top = offset + sizeBytes;
        block.bytes.set(I64, offset, header);
        return tag | (long) block.number << BLOCK_SHIFT | offset;
    }

    /// Fills the end of each block but the last. Nothing may be placed afterwards.
    void seal() {
        for (Block block : blocks.subList(0, Math.max(0, blocks.size() - 1))) {
            if (block.top < BLOCK_BYTES) {
                int length = BLOCK_BYTES - block.top - OBJECT_HEADER_BYTES;
                block.bytes.set(I64, block.top, Layout.objectHeader(BuiltIns.FILLER.id(), length));
                block.top = BLOCK_BYTES;
            }
        }
    }

    List<Block> blocks() {
        return blocks;
    }

    long sizeBytes() {
        return blocks.isEmpty() ? 0 : (blocks.size() - 1L) * BLOCK_BYTES + blocks.getLast().top;
    }

    private Block switchBlock(int sizeBytes) {
        if (current != null && current.top < BLOCK_BYTES) {
            gaps.put((long) (BLOCK_BYTES - current.top) << Integer.SIZE | current.number, current);
        }
        Long bestFit = gaps.ceilingKey((long) sizeBytes << Integer.SIZE);
        Block block = bestFit == null ? null : gaps.remove(bestFit);
        if (block == null) {
            block = new Block(memory.allocate(BLOCK_BYTES, WORD_BYTES), blocks.size());
            blocks.add(block);
        }
        current = block;
        return block;
    }
}
