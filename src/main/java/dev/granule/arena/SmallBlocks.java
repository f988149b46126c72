package dev.granule.arena;

import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.Refusal;
import dev.granule.os.RawMemory;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The blocks of one arena that fit in a chunk. Not thread-safe.
///
/// A request is served from the first of these that can: a freed block, a salvaged one, the current chunk, that chunk
/// enlarged, a new chunk. The window's `top` is the truth about the current chunk; [#current] copies it to the chunk's
/// used mark.
final class SmallBlocks {
    /// Skipping more than this to align a block would commit memory for nothing; a new chunk is aligned for free.
    private static final long MAX_PADDING_BYTES = 4096;

    private final BumpWindow window;
    private final ArenaChunks chunks;
    private @Nullable FreeBlocks free;

    SmallBlocks(BumpWindow window, ArenaChunks chunks) {
        this.window = window;
        this.chunks = chunks;
    }

    /// Null until a block other than the latest has been freed.
    @Nullable
    FreeBlocks freed() {
        return free;
    }

    /// A freed or salvaged block, or `NO_ADDRESS`.
    long takeFree(long blockBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        long address = free == null ? NO_ADDRESS : takeFreed(free, blockBytes, alignmentBytes, frugal);
        if (address == NO_ADDRESS) {
            address = chunks.takeSalvaged(blockBytes, alignmentBytes);
        }
        if (address != NO_ADDRESS && zeroed) {
            RawMemory.zero(address, blockBytes);
        }
        return address;
    }

    /// A block at the top, after making room there.
    long takeFresh(long blockBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        Chunk chunk = current();
        long padded = window.top();
        long start = BitUtil.align(padded, alignmentBytes);
        if (chunk == null || start - padded > MAX_PADDING_BYTES || !makeRoom(chunk, start + blockBytes, frugal)) {
            chunk = chunks.takeNext(blockBytes, alignmentBytes, frugal);
            window.enter(chunk.address(), chunk.address());
            padded = chunk.address();
            start = padded;
        }
        window.advance(chunk, start, start + blockBytes, zeroed);
        if (start > padded && window.filesPadding()) {
            chunk.setUsedEnd(window.top());
            freeBlocks().add(padded, start - padded);
        }
        return start;
    }

    /// Whether the range was handed out here, and no part of it is free.
    boolean holds(long address, long blockBytes) {
        if (free != null && free.isPlainSmall(address, blockBytes)) {
            return true;
        }
        Chunk chunk = current();
        if (chunk == null) {
            return false;
        }
        boolean inCurrent = address >= chunk.address() && address <= window.top() - blockBytes;
        return (free == null && inCurrent)
                ? address % Words.BYTES == 0
                : freeBlocks().isInUse(address, blockBytes);
    }

    /// Frees a range that this [#holds].
    void deallocate(long address, long blockBytes) {
        Chunk chunk = current();
        if (chunk != null && isLast(chunk, address, blockBytes)) {
            chunk.setUsedEnd(address);
            window.rollBack(address);
            if (free != null) {
                free.usedMarkFell(address);
            }
        } else {
            freeBlocks().add(address, blockBytes);
            window.preferFreeBlocks();
        }
    }

    /// Resizes a range that this [#holds], without moving it. Only the last block can grow.
    boolean resize(long address, long oldBytes, long newBytes, boolean zeroed, boolean frugal) {
        if (newBytes <= oldBytes) {
            if (newBytes < oldBytes) {
                deallocate(address + newBytes, oldBytes - newBytes);
            }
            return true;
        }
        Chunk chunk = current();
        long newEnd = address + newBytes;
        if (chunk == null
                || !isLast(chunk, address, oldBytes)
                || (newEnd > chunk.end() && !chunks.enlargeTo(chunk, newEnd))) {
            return false;
        }
        chunks.commitTo(chunk, newEnd, frugal);
        window.advance(chunk, address + oldBytes, newEnd, zeroed);
        return true;
    }

    /// Gives back a chunk that was inherited from the previous arena, if no part of it has ever been handed out.
    void releaseUntouched() {
        Chunk chunk = current();
        if (chunk != null
                && chunks.all().size() == 1
                && Math.max(chunk.usedEnd(), chunk.dirtyEnd()) == chunk.address()) {
            clear(0);
        }
    }

    void openWindow() {
        Chunk chunk = chunks.current();
        if (chunk != null) {
            window.open(chunk);
        }
    }

    /// Frees every block. A first chunk of at most `keepBytes` stays, zeroed, so the next arena starts on its fast
    /// path.
    void clear(long keepBytes) {
        var _ = current();
        free = null;
        chunks.releaseExceptFirst(keepBytes);
        Chunk kept = chunks.current();
        if (kept == null) {
            window.restart(NO_ADDRESS, NO_ADDRESS);
            return;
        }
        RawMemory.zero(kept.address(), Math.max(kept.dirtyEnd(), kept.usedEnd()) - kept.address());
        kept.reset(kept.address());
        window.restart(kept.address(), kept.committedEnd());
        window.open(kept);
    }

    /// Any thread may ask; the answer is exact only if the arena is at rest.
    ArenaUsage usage() {
        Chunk chunk = chunks.current();
        FreeBlocks blocks = free;
        long bumpedBytes = chunk == null ? 0 : Math.clamp(window.top() - chunk.address(), 0, chunk.sizeBytes());
        long freeBytes = blocks == null ? 0 : blocks.freeBytes();
        long usedBytes = Math.max(0, chunks.retiredUsedBytes() + bumpedBytes - freeBytes);
        return new ArenaUsage(
                chunks.committedBytes(),
                usedBytes,
                freeBytes + chunks.salvagedBytes(),
                Math.max(0, chunks.retiredWasteBytes()));
    }

    void verify() {
        chunks.verify();
        Chunk chunk = current();
        if (chunk != null) {
            window.verify(chunk);
        }
        if (free != null) {
            free.verify();
        }
    }

    private @Nullable Chunk current() {
        Chunk chunk = chunks.current();
        if (chunk != null) {
            chunk.setUsedEnd(window.top());
        }
        return chunk;
    }

    private boolean isLast(Chunk current, long address, long blockBytes) {
        return address + blockBytes == window.top() && address >= current.address();
    }

    private long takeFreed(FreeBlocks blocks, long blockBytes, long alignmentBytes, boolean frugal) {
        boolean stocking = !frugal && blocks.isStockingUp(blockBytes, chunks.committedBytes());
        long address = blocks.take(blockBytes, alignmentBytes, !stocking);
        if (address == NO_ADDRESS && (frugal || (!stocking && shouldCoalesce(blocks, blockBytes)))) {
            blocks.coalesce();
            address = blocks.take(blockBytes, alignmentBytes, true);
        }
        return address;
    }

    /// Merging is the alternative to committing more.
    private boolean shouldCoalesce(FreeBlocks blocks, long blockBytes) {
        Chunk chunk = chunks.current();
        boolean hasRoom = chunk != null && blockBytes <= chunk.committedEnd() - window.top();
        return !hasRoom && blocks.freeBytes() >= blockBytes && blocks.isWorthCoalescing(chunks.committedBytes());
    }

    private boolean makeRoom(Chunk chunk, long neededEnd, boolean frugal) {
        if (neededEnd > chunk.end() && !(chunks.mayEnlargeTo(chunk, neededEnd) && chunks.enlargeTo(chunk, neededEnd))) {
            return false;
        }
        try {
            chunks.commitTo(chunk, neededEnd, frugal);
            return true;
        } catch (Refusal atLimit) {
            // A free chunk that is already committed may still serve.
            return false;
        }
    }

    private FreeBlocks freeBlocks() {
        if (free == null) {
            free = new FreeBlocks(chunks.all(), window);
        }
        return free;
    }
}
