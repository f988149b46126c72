package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.arena.free.FreeBlocks;
import dev.granule.arena.free.Paddings;
import dev.granule.arena.free.Words;
import dev.granule.chunk.Chunk;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.SampleSettings;
import org.jspecify.annotations.Nullable;

/// The allocator of a confined arena. One thread at a time owns it, and it may serve one arena after another.
///
/// The owner uses no atomic instruction, yet the [Trimmer] must be able to keep it out. So the lock between them is a
/// [BiasedLock].
public final class ConfinedAllocator extends BumpAllocator {
    /// A short cut to the freed blocks, which spares each early free and each reuse a load. Null if there are none.
    private @Nullable FreeBlocks freed;

    /// The window's length when the arena opened, if it has used nothing but that window since; else 0.
    private int firstWindowBytes;

    public ConfinedAllocator(ArenaSupply supply) {
        super(supply);
    }

    public boolean isRecyclable() {
        return supply.recyclesAllocators();
    }

    /// Prepares a [recycled][#recycle] allocator for its next arena, which must see the sampler's present settings.
    public void reopen() {
        if (sampler == null
                ? SampleSettings.current().isOn()
                : sampler.countdown().isStale()) {
            shutWindow();
        }
    }

    /// The fast way to reuse a small freed block, of `sizeBytes > 0`; `NO_ADDRESS` if anything is unusual.
    public long takeFreed(long sizeBytes, long alignmentBytes, boolean zeroed) {
        FreeBlocks blocks = freed;
        if (blocks == null || !tryEnter()) {
            return NO_ADDRESS;
        }
        long address;
        try {
            address = isSampling() && !isQuiet(sizeBytes) ? NO_ADDRESS : blocks.takeExact(sizeBytes, alignmentBytes);
        } finally {
            exit();
        }
        if (address != NO_ADDRESS && sampler != null) {
            sampler.countdown().skip(sizeBytes);
        }
        if (address != NO_ADDRESS && zeroed) {
            RawMemory.zero(address, Words.roundUp(sizeBytes));
        }
        return address;
    }

    @Override
    public void deallocate(long address, long sizeBytes) {
        if (tryFreeSmall(address, sizeBytes)) {
            endSample(address);
            watch();
        } else {
            super.deallocate(address, sizeBytes);
        }
    }

    /// The fast way to grow a small block that has to move, without zeroing; `NO_ADDRESS` if anything is unusual.
    public long moveSmall(long address, long oldBytes, long newBytes, long alignmentBytes) {
        if (newBytes <= Words.roundUp(oldBytes) || !isBuriedSmall(address, oldBytes)) {
            return NO_ADDRESS;
        }
        long moved = bump(newBytes, alignmentBytes, false);
        if (moved == NO_ADDRESS) {
            moved = takeFreed(newBytes, alignmentBytes, false);
        }
        if (moved != NO_ADDRESS) {
            Words.copy(address, moved, oldBytes);
            deallocate(address, oldBytes);
        }
        return moved;
    }

    /// The fast way to [#recycle], for an arena that stayed within its window. It keeps what it had.
    public boolean tryRewind() {
        if (firstWindowBytes == 0 || rawEnd == 0) {
            return false;
        }
        long start = rawEnd - firstWindowBytes;
        RawMemory.zero(start, top - start);
        if (stretch.length > Paddings.NO_STRETCH.length) {
            Paddings.clear(stretch, top - start);
        }
        top = start;
        return true;
    }

    /// Frees every block of an arena whose scope is closed, and keeps a small chunk for the next arena. Never
    /// fails.
    public void recycle() {
        beginSlow();
        try {
            releaseAllButSmall();
            if (!SampleSettings.current().isOn()) {
                sampler = null;
            }
            Chunk kept = smallBlocks().recycle();
            openWindow();
            if (kept != null && sampler == null) {
                firstWindowBytes = (int) (rawEnd - top);
            }
        } finally {
            unlock();
        }
    }

    @Override
    public void lockForVisit() {
        beginVisit();
    }

    @Override
    public void unlockAfterVisit() {
        // Ending the visit is what lets the owner in.
    }

    @Override
    void beginSlow() {
        super.beginSlow();
        firstWindowBytes = 0;
    }

    @Override
    void lock() {
        while (!tryEnter()) {
            supply.trimmer().awaitVisit();
        }
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    void unlock() {
        try {
            FreeBlocks blocks = small == null ? null : small.freed();
            // Storing a reference into an old object costs the collector a fence.
            if (blocks != freed) {
                freed = blocks;
            }
        } finally {
            exit();
        }
    }

    /// Shuts the window, so that the next request looks at the freed blocks first.
    private boolean tryFreeSmall(long address, long sizeBytes) {
        FreeBlocks blocks = enterIfBuried(address, sizeBytes);
        if (blocks == null) {
            return false;
        }
        try {
            shutWindow();
            return blocks.tryAddSmall(address, sizeBytes);
        } finally {
            exit();
        }
    }

    private boolean isBuriedSmall(long address, long sizeBytes) {
        FreeBlocks blocks = enterIfBuried(address, sizeBytes);
        if (blocks == null) {
            return false;
        }
        try {
            return blocks.isPlainSmall(address, sizeBytes);
        } finally {
            exit();
        }
    }

    /// Locks and returns the freed blocks, unless there are none, the block is the latest, or the trimmer is in.
    private @Nullable FreeBlocks enterIfBuried(long address, long sizeBytes) {
        FreeBlocks blocks = freed;
        return blocks != null && address + Words.roundUp(sizeBytes) != top && tryEnter() ? blocks : null;
    }

    /// Whether a block of this size is sure not to be sampled. It brings the next sample point closer, so the
    /// window, which may reach up to that point, is shut.
    private boolean isQuiet(long sizeBytes) {
        shutWindow();
        return sampler != null && sampler.countdown().isQuiet(sizeBytes);
    }
}
