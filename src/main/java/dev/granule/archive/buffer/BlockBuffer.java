package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.BLOCK_BYTES;
import static dev.granule.archive.format.Layout.BLOCK_SHIFT;
import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.file.Transfers;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/// The 1 MiB blocks of one portion while it is written. Not thread-safe.
///
/// - A *position* is this buffer's tag plus an offset in the portion, so it is never 0.
/// - No object crosses a block, and the bytes above a block's top are zero.
/// - A block that an object did not fit into waits in `gaps` for smaller ones, which keeps the fillers short.
/// - A block is either *resident*, in off-heap memory, or has been *evicted* to its place in the file. An evicted block
///   is full, and can be read but not written.
final class BlockBuffer {
    static final int TAG_SHIFT = 56;
    static final long OFFSET_MASK = (1L << TAG_SHIFT) - 1;

    /// Linux can cache a file in huge pages where its first write covers whole ones. While it stays cached, readers
    /// then map it with few faults, and a random read seldom misses the processor's table of pages.
    static final int HUGE_PAGE_BYTES = 2 << 20;

    private static final int MAX_RESIDENT_BLOCKS = 4;
    private static final int WINDOW_BYTES = 256;
    private static final MemorySegment EVICTED = MemorySegment.NULL;

    private static final class Block {
        final int number;
        MemorySegment bytes;
        int top;
        int checksum;

        Block(MemorySegment bytes, int number) {
            this.bytes = bytes;
            this.number = number;
        }
    }

    private final Arena memory;
    private final long tag;
    private final @Nullable FileChannel file;
    private final List<Block> blocks = new ArrayList<>();
    private final List<Block> resident = new ArrayList<>();
    private final Deque<MemorySegment> spare = new ArrayDeque<>();

    /// Keyed by their room, and then their number.
    private final NavigableMap<Long, Block> gaps = new TreeMap<>();

    /// The bytes of an evicted block that were read last, from `windowOffset` on.
    private final MemorySegment window;

    private long windowOffset = -1;
    private @Nullable Block current;

    /// How far the file has been [extended][#extend], and the huge page of zeros that does it.
    private long extendedBytes;

    private @Nullable MemorySegment zeros;

    /// @param file where blocks are evicted to, as the first portion of an archive; null to keep them all in memory
    BlockBuffer(Arena memory, int tagNumber, @Nullable FileChannel file) {
        this.memory = memory;
        this.tag = (long) tagNumber << TAG_SHIFT;
        this.file = file;
        this.window = memory.allocate(WINDOW_BYTES);
    }

    static int offsetInBlock(long position) {
        return (int) position & (BLOCK_BYTES - 1);
    }

    long positionAt(long offset) {
        return tag | offset;
    }

    boolean holds(long position) {
        return (position & ~OFFSET_MASK) == tag;
    }

    /// The memory of the resident block that a position is in.
    MemorySegment bytesAt(long position) {
        int number = (int) (position >>> BLOCK_SHIFT);
        Block likeliest = current;
        return (likeliest != null && likeliest.number == number ? likeliest : blocks.get(number)).bytes;
    }

    long read(Slot slot, long position) {
        MemorySegment bytes = bytesAt(position);
        if (bytes.byteSize() > 0) {
            return slot.read(bytes, offsetInBlock(position));
        }
        long offset = position & OFFSET_MASK;
        if ((offset & -WINDOW_BYTES) != windowOffset) {
            windowOffset = offset & -WINDOW_BYTES;
            try {
                Transfers.read(Objects.requireNonNull(file), window.asByteBuffer(), fileOffsetOf(windowOffset));
            } catch (IOException e) {
                throw new Transfers.Failure(e);
            }
        }
        return slot.read(window, offset - windowOffset);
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

    /// Places an object and its note, whose position [#noteOf] tells.
    long placeWithNote(long header, int sizeBytes, StoredType note) {
        long noteHeader = Layout.objectHeader(note.id(), 0);
        if (sizeBytes + note.sizeBytes() <= BLOCK_BYTES) {
            long position = place(header, sizeBytes + note.sizeBytes());
            bytesAt(position).set(I64, (long) offsetInBlock(position) + sizeBytes, noteHeader);
            return position;
        }
        Block own = switchBlock(BLOCK_BYTES);
        long position = place(header, sizeBytes);
        fill(own);
        switchBlock(BLOCK_BYTES);
        place(noteHeader, note.sizeBytes());
        return position;
    }

    static long noteOf(long position, int sizeBytes, StoredType note) {
        return position + (sizeBytes + note.sizeBytes() <= BLOCK_BYTES ? sizeBytes : BLOCK_BYTES);
    }

    /// If too many blocks are resident, evicts all but the current one and the one with the most room. Every object
    /// that has been placed must be complete.
    @SuppressWarnings("ReferenceEquality")
    void trim() {
        if (resident.size() <= MAX_RESIDENT_BLOCKS || file == null) {
            return;
        }
        while (gaps.size() > 1) {
            gaps.pollFirstEntry();
        }
        for (Block block : List.copyOf(resident)) {
            if (block != current && !gaps.containsValue(block)) {
                evict(block, file);
            }
        }
    }

    /// Fills the end of each block but the last, and adds all blocks to a checksum. Nothing may be placed
    /// afterwards.
    void seal(CRC32C content) {
        for (Block block : resident) {
            if (block.number < blocks.size() - 1) {
                fill(block);
            }
            block.checksum = checksumOf(block);
        }
        for (Block block : blocks) {
            content.update(ByteBuffer.allocate(Integer.BYTES).putInt(0, block.checksum));
        }
    }

    int blockCount() {
        return blocks.size();
    }

    /// The used bytes of a block. Those of an evicted block are valid until the next call.
    MemorySegment load(int number) throws IOException {
        Block block = blocks.get(number);
        if (block.bytes.byteSize() > 0) {
            return block.bytes.asSlice(0, block.top);
        }
        if (spare.isEmpty()) {
            spare.push(memory.allocate(BLOCK_BYTES, WORD_BYTES));
        }
        MemorySegment bytes = spare.element();
        Transfers.read(Objects.requireNonNull(file), bytes.asByteBuffer(), fileOffsetOf((long) number << BLOCK_SHIFT));
        return bytes;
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
            MemorySegment bytes = spare.isEmpty()
                    ? memory.allocate(BLOCK_BYTES, WORD_BYTES)
                    : spare.pop().fill((byte) 0);
            block = new Block(bytes, blocks.size());
            blocks.add(block);
            resident.add(block);
        }
        current = block;
        return block;
    }

    private void evict(Block block, FileChannel channel) {
        fill(block);
        block.checksum = checksumOf(block);
        try {
            long offset = fileOffsetOf((long) block.number << BLOCK_SHIFT);
            extend(channel, offset + BLOCK_BYTES);
            Transfers.write(channel, block.bytes.asByteBuffer(), offset);
        } catch (IOException e) {
            throw new Transfers.Failure(e);
        }
        spare.push(block.bytes);
        block.bytes = EVICTED;
        resident.remove(block);
    }

    /// Blocks leave in any order and straddle the [huge pages][#HUGE_PAGE_BYTES], so those are first written as
    /// zeros.
    private void extend(FileChannel channel, long endOffset) throws IOException {
        if (zeros == null) {
            zeros = memory.allocate(HUGE_PAGE_BYTES);
        }
        for (; extendedBytes < endOffset; extendedBytes += HUGE_PAGE_BYTES) {
            Transfers.write(channel, zeros.asByteBuffer(), extendedBytes);
        }
    }

    private static void fill(Block block) {
        if (block.top < BLOCK_BYTES) {
            int length = BLOCK_BYTES - block.top - OBJECT_HEADER_BYTES;
            block.bytes.set(I64, block.top, Layout.objectHeader(BuiltIns.FILLER.id(), length));
            block.top = BLOCK_BYTES;
        }
    }

    private static int checksumOf(Block block) {
        CRC32C checksum = new CRC32C();
        checksum.update(block.bytes.asSlice(0, block.top).asByteBuffer());
        return (int) checksum.getValue();
    }

    private static long fileOffsetOf(long offset) {
        return Layout.PORTION_ALIGNMENT_BYTES + offset;
    }
}
