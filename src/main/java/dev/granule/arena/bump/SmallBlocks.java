package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.arena.free.FreeBlocks;
import dev.granule.arena.free.Paddings;
import dev.granule.arena.free.Words;
import dev.granule.chunk.Chunk;
import dev.granule.commit.Refusal;
import dev.granule.os.RawMemory;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The blocks of one arena that fit in a chunk. Not thread-safe.
///
/// A request is served from the first of these that can: a freed block, a salvaged one, a freed one whose pages have
/// gone back, the current chunk, that chunk enlarged, a new chunk. The window's `top` is the truth about the current
/// chunk; [#current] copies it to the chunk's used mark. All bytes from `top` to `zeroedEnd` are zero.
///
/// Every method but [#trim] and [#usage] expects the window to be shut. One that throws [Refusal] has changed no block.
final class SmallBlocks {
    /// Skipping more than this to align a block would commit memory for nothing; a new chunk is aligned for free.
    private static final long MAX_PADDING_BYTES = 4096;

    /// Zeroing ahead starts small, for the arenas that stay small, and grows to amortize the slow path.
    private static final int MIN_AHEAD_BYTES = 256;

    private static final int MAX_AHEAD_BYTES = 8 << 10;

    /// For a larger block, the slow path costs less than its zeroing.
    private static final long MAX_PREPARED_BLOCK_BYTES = 2048;

    private final BumpWindow window;
    private final ArenaChunks chunks;
    private @Nullable FreeBlocks free;
    private @Nullable Paddings paddings;
    private long zeroedEnd;
    private int aheadBytes = MIN_AHEAD_BYTES;

    /// Whether `top` has ever moved down, so that a stale segment may reach above it.
    private boolean rolledBack;

    SmallBlocks(BumpWindow window, ArenaSupply supply) {
        this.window = window;
        this.chunks = new ArenaChunks(supply);
    }

    /// Goes on in the slice that the window is in.
    void adopt(Chunk slice) {
        chunks.append(slice);
        zeroedEnd = slice.end();
    }

    /// Null until a block other than the latest has been freed.
    @Nullable
    FreeBlocks freed() {
        return free;
    }

    long committedBytes() {
        return chunks.committedBytes();
    }

    long allocate(long blockBytes, long alignmentBytes, boolean zeroed) {
        var _ = current();
        long address;
        try {
            address = takeUnused(blockBytes, alignmentBytes);
            if (address == NO_ADDRESS) {
                return takeAtTop(blockBytes, alignmentBytes, zeroed);
            }
        } catch (Refusal atLimit) {
            address = free == null ? NO_ADDRESS : takeMerged(free, blockBytes, alignmentBytes);
            if (address == NO_ADDRESS) {
                throw atLimit;
            }
        }
        if (zeroed) {
            RawMemory.zero(address, blockBytes);
        }
        return address;
    }

    /// Whether the range was handed out here, and no part of it is free.
    boolean holds(long address, long blockBytes) {
        Chunk chunk = current();
        if (chunk == null) {
            return false;
        }
        boolean inCurrent = address >= chunk.address() && address <= window.top - blockBytes;
        return (free == null && inCurrent)
                ? address % Words.BYTES == 0
                : freeBlocks().isInUse(address, blockBytes);
    }

    /// Frees a range that this [#holds].
    void deallocate(long address, long blockBytes) {
        Chunk chunk = current();
        if (chunk == null || !isLast(chunk, address, blockBytes)) {
            freeBlocks().add(address, blockBytes);
            return;
        }
        // The bytes are zeroed when next handed out, not now: a stale segment may still write to them.
        rolledBack = true;
        aheadBytes = MIN_AHEAD_BYTES;
        window.top = free == null ? Paddings.unmarkBelow(window.stretch, address) : address;
        zeroedEnd = window.top;
        chunk.setUsedEnd(window.top);
        if (free != null) {
            free.usedMarkFell(address);
        }
    }

    /// Resizes a range that this [#holds], without moving it. Only the last block can grow.
    boolean resize(long address, long oldBytes, long newBytes, boolean zeroed) {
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
        chunks.commitTo(chunk, newEnd, newBytes);
        advance(chunk, address + oldBytes, newEnd, zeroed);
        return true;
    }

    void openWindow(long maxBytes) {
        Chunk chunk = current();
        if (chunk != null) {
            window.open(zeroedEnd, chunk.committedEnd(), maxBytes);
        }
    }

    /// Uncommits about `quotaBytes` of whole free granules, and all unused chunk ends; returns how much it was.
    ///
    /// The arena's thread may go on bumping meanwhile, so this keeps clear of an open window.
    long trim(long quotaBytes) {
        Chunk last = chunks.current();
        if (last == null) {
            return 0;
        }
        long windowEnd = window.rawEnd;
        long keptEnd = windowEnd != 0 ? windowEnd : window.top;
        long bytesBefore = chunks.committedBytes();
        try {
            if (free != null) {
                trimFreed(free, quotaBytes, last, windowEnd);
            }
        } finally {
            chunks.trimEnds(keptEnd);
        }
        return bytesBefore - chunks.committedBytes();
    }

    /// Frees every block, and prepares for another arena. Returns the chunk that is kept for it, if any.
    ///
    /// The start of that chunk is zeroed now, so that an arena like the last one never leaves its fast path.
    @Nullable
    Chunk recycle() {
        var _ = current();
        Chunk kept = chunks.recycle();
        boolean padded = paddings != null;
        long top = window.top;
        long knownZeroEnd = rolledBack ? top : Math.max(top, zeroedEnd);
        forgetBlocks();
        if (kept != null) {
            long address = kept.address();
            long dirtyEnd = Math.max(kept.dirtyEnd(), top);
            long cleanBytes = top - address <= BumpWindow.MAX_BYTES ? top - address : 0;
            RawMemory.zero(address, cleanBytes);
            zeroedEnd = address + cleanBytes == top ? knownZeroEnd : address;
            kept.reset(dirtyEnd);
            window.top = address;
            if (padded) {
                startStretch(kept, address, address + BumpWindow.MAX_BYTES);
            }
        }
        return kept;
    }

    void releaseAll() {
        var _ = current();
        chunks.releaseAll();
        forgetBlocks();
    }

    /// Any thread may ask; the answer is exact only if the arena is at rest.
    ArenaUsage usage() {
        FreeBlocks blocks = free;
        Paddings skipped = paddings;
        Chunk chunk = chunks.current();
        long paddingBytes = skipped == null ? 0 : skipped.sizeBytes();
        long usedBytes = Math.max(0, occupiedBytes() - paddingBytes);
        long reusableBytes = (blocks == null ? 0 : blocks.committedBytes()) + chunks.salvagedBytes();
        long aheadBytes = chunk == null ? 0 : Math.max(0, chunk.committedBytes() - bumpedBytes(chunk));
        long committedBytes = chunks.committedBytes();
        long wasteBytes = Math.max(0, committedBytes - usedBytes - reusableBytes - aheadBytes);
        return new ArenaUsage(committedBytes, usedBytes, reusableBytes, wasteBytes);
    }

    /// The live blocks and their padding. Any thread may ask.
    long occupiedBytes() {
        FreeBlocks blocks = free;
        Chunk chunk = chunks.current();
        return chunks.retiredUsedBytes()
                + (chunk == null ? 0 : bumpedBytes(chunk))
                - (blocks == null ? 0 : blocks.freeBytes());
    }

    void verify() {
        chunks.verify();
        Chunk chunk = current();
        if (chunk != null
                && (window.top < chunk.address()
                        || Math.max(window.top, Math.max(window.end, window.rawEnd)) > chunk.committedEnd())) {
            throw new IllegalStateException(
                    "the bump window 0x%x..0x%x has left its %s".formatted(window.top, window.rawEnd, chunk));
        }
        if (free != null) {
            free.verify();
        }
    }

    private @Nullable Chunk current() {
        Chunk chunk = chunks.current();
        if (chunk != null) {
            chunk.setUsedEnd(window.top);
        }
        return chunk;
    }

    private long bumpedBytes(Chunk current) {
        return Math.clamp(window.currentTop() - current.address(), 0, current.sizeBytes());
    }

    private boolean isLast(Chunk current, long address, long blockBytes) {
        return address + blockBytes == window.top && address >= current.address();
    }

    private long takeUnused(long blockBytes, long alignmentBytes) {
        long address = free == null ? NO_ADDRESS : takeFreed(free, blockBytes, alignmentBytes);
        if (address == NO_ADDRESS) {
            address = chunks.takeSalvaged(blockBytes, alignmentBytes);
        }
        return address == NO_ADDRESS && free != null && !hasRoomAtTop(blockBytes)
                ? free.takePurged(blockBytes, alignmentBytes, chunks)
                : address;
    }

    private long takeFreed(FreeBlocks blocks, long blockBytes, long alignmentBytes) {
        boolean stocking = blocks.isStockingUp(blockBytes, chunks.committedBytes());
        long address = blocks.take(blockBytes, alignmentBytes, !stocking);
        // Merging is the alternative to committing more.
        boolean merging = address == NO_ADDRESS
                && !stocking
                && !hasRoomAtTop(blockBytes)
                && blocks.freeBytes() >= blockBytes
                && blocks.isWorthCoalescing(chunks.committedBytes());
        return merging ? takeMerged(blocks, blockBytes, alignmentBytes) : address;
    }

    private long takeMerged(FreeBlocks blocks, long blockBytes, long alignmentBytes) {
        if (paddings != null) {
            var _ = paddings.moveTo(blocks, 0, 0);
        }
        blocks.coalesce();
        return blocks.take(blockBytes, alignmentBytes, true);
    }

    private boolean hasRoomAtTop(long blockBytes) {
        Chunk chunk = chunks.current();
        return chunk != null && blockBytes <= chunk.committedEnd() - window.top;
    }

    private long takeAtTop(long blockBytes, long alignmentBytes, boolean zeroed) {
        Chunk chunk = chunks.current();
        long start = BitUtil.align(window.top, alignmentBytes);
        if (chunk == null || start - window.top > MAX_PADDING_BYTES || !makeRoom(chunk, start, blockBytes)) {
            chunk = enterNextChunk(blockBytes, alignmentBytes);
            start = chunk.address();
        }
        long padded = window.top;
        advance(chunk, start, start + blockBytes, zeroed);
        if (start > padded) {
            recordPadding(chunk, padded, start, blockBytes);
        }
        return start;
    }

    private boolean makeRoom(Chunk chunk, long start, long blockBytes) {
        long neededEnd = start + blockBytes;
        if (neededEnd > chunk.end()
                && !(chunks.mayEnlargeTo(chunk, neededEnd, blockBytes) && chunks.enlargeTo(chunk, neededEnd))) {
            return false;
        }
        try {
            chunks.commitTo(chunk, neededEnd, blockBytes);
            return true;
        } catch (Refusal atLimit) {
            // A free chunk that is already committed may still serve.
            return false;
        }
    }

    private Chunk enterNextChunk(long blockBytes, long alignmentBytes) {
        Chunk last = chunks.current();
        if (last != null && window.top == last.address() && !rolledBack && free == null) {
            // It was kept from the previous arena, and is of no use to this one.
            releaseAll();
        }
        Chunk next = chunks.takeNext(blockBytes, alignmentBytes);
        window.top = next.address();
        window.stretch = Paddings.NO_STRETCH;
        zeroedEnd = next.address();
        return next;
    }

    /// Hands out the bytes from `start` to `newTop`, which the chunk has committed.
    private void advance(Chunk chunk, long start, long newTop, boolean zeroed) {
        if (zeroed && newTop > zeroedEnd) {
            long from = Math.max(start, zeroedEnd);
            long aheadEnd = newTop - start > MAX_PREPARED_BLOCK_BYTES ? newTop : from + aheadBytes;
            long to = Math.clamp(aheadEnd, newTop, chunk.committedEnd());
            if (from < chunk.dirtyEnd()) {
                RawMemory.zero(from, Math.min(to, chunk.dirtyEnd()) - from);
            }
            zeroedEnd = to < chunk.dirtyEnd() ? to : chunk.committedEnd();
            aheadBytes = Math.min(aheadBytes * 4, MAX_AHEAD_BYTES);
        }
        window.top = newTop;
        chunk.setUsedEnd(newTop);
    }

    private void recordPadding(Chunk chunk, long from, long to, long blockBytes) {
        boolean covered = Paddings.covers(window.stretch, from, to);
        // A top that moves up and down would otherwise start stretches without end.
        if (free != null || (rolledBack && !covered)) {
            freeBlocks().add(from, to - from);
            return;
        }
        if (!covered) {
            startStretch(chunk, from, blockBytes > MAX_PREPARED_BLOCK_BYTES ? to : to + 2 * BumpWindow.MAX_BYTES);
        }
        Paddings.mark(window.stretch, from, to);
    }

    private void startStretch(Chunk chunk, long from, long to) {
        window.stretch = Paddings.newStretch(chunk.address(), from, Math.min(to, chunk.end()));
        paddings().add(window.stretch);
    }

    private void trimFreed(FreeBlocks blocks, long quotaBytes, Chunk last, long windowEnd) {
        if (windowEnd == 0) {
            last.setUsedEnd(window.top);
        }
        long bytesBefore = chunks.committedBytes();
        boolean adopted = paddings != null && paddings.moveTo(blocks, last.usedEnd(), windowEnd);
        boolean refile = true;
        try {
            blocks.forEachRun(chunks.granuleBytes(), (chunk, from, to) -> {
                // Nothing follows a retired chunk's last block, so its last granule may go too.
                boolean toTheEnd = to == chunk.usedEnd() && !chunk.equals(last);
                if (bytesBefore - chunks.committedBytes() < quotaBytes) {
                    chunks.uncommit(chunk, from, toTheEnd ? chunk.end() : to);
                }
            });
            refile = adopted || chunks.committedBytes() < bytesBefore;
        } finally {
            if (refile) {
                blocks.coalesce();
            }
        }
    }

    private void forgetBlocks() {
        free = null;
        paddings = null;
        rolledBack = false;
        aheadBytes = MIN_AHEAD_BYTES;
        window.top = NO_ADDRESS;
        window.stretch = Paddings.NO_STRETCH;
    }

    private FreeBlocks freeBlocks() {
        if (free == null) {
            free = new FreeBlocks(chunks.all());
        }
        return free;
    }

    private Paddings paddings() {
        if (paddings == null) {
            paddings = new Paddings();
        }
        return paddings;
    }
}
