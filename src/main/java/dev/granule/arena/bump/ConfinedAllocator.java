package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.arena.free.FreeBlocks;
import dev.granule.arena.free.Paddings;
import dev.granule.arena.free.Words;
import dev.granule.chunk.Chunk;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.SampleSettings;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/// The allocator of a confined arena. One thread at a time owns it, and it may serve one arena after another.
///
/// The owner uses no atomic instruction, yet the [Trimmer] must be able to keep it out. So the lock between them is
/// biased. Each side raises its flag and then looks at the other's:
/// ```text
/// owner:    busy = true                     if (visited) step back and wait
/// trimmer:  visited = true     handshake    while (busy) wait
/// ```
/// That needs a full fence between the store and the load on both sides. The trimmer supplies the owner's too, with a
/// handshake that makes every thread pass one; the owner only keeps the compiler from swapping the two. The rest is
/// ordinary: the owner lowers `busy` with release ordering, and `visited` is volatile.
public final class ConfinedAllocator extends BumpAllocator {
    private boolean busy;
    private volatile boolean visited;

    /// Where `top` was when the arena opened, if it has used nothing but the window since; else `NO_ADDRESS`.
    private long windowOnlyStart = NO_ADDRESS;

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
        FreeBlocks freed = freed();
        if (freed == null || (isSampling() && !isQuiet(sizeBytes)) || !tryEnter()) {
            return NO_ADDRESS;
        }
        long address;
        try {
            address = freed.takeExact(sizeBytes, alignmentBytes);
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
        long start = windowOnlyStart;
        if (start == NO_ADDRESS) {
            return false;
        }
        RawMemory.zero(start, top - start);
        if (stretch != Paddings.NO_STRETCH) {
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
                windowOnlyStart = top;
            }
        } finally {
            exit();
        }
    }

    @Override
    public void announceVisit() {
        visited = true;
    }

    @Override
    @SuppressWarnings("ThreadPriorityCheck") // The owner never blocks while it is busy, so it needs only a processor.
    public void beginVisit() {
        while (isBusy()) {
            if (Thread.currentThread().isVirtual()) {
                Thread.onSpinWait();
            } else {
                Thread.yield();
            }
        }
    }

    @Override
    public void endVisit(boolean begun) {
        visited = false;
    }

    @Override
    void beginSlow() {
        super.beginSlow();
        windowOnlyStart = NO_ADDRESS;
    }

    @Override
    void enter() {
        while (!tryEnter()) {
            supply.trimmer().awaitVisit();
        }
    }

    @Override
    void exit() {
        try {
            VarHandle.releaseFence();
        } finally {
            // Even if the stack has overflowed, or the trimmer would wait for good.
            busy = false;
        }
    }

    private boolean tryEnter() {
        boolean entered = false;
        try {
            busy = true;
            VarHandle.storeStoreFence();
            entered = !visited;
            return entered;
        } finally {
            if (!entered) {
                busy = false;
            }
        }
    }

    private boolean isBusy() {
        boolean seen = busy;
        VarHandle.acquireFence();
        return seen;
    }

    private @Nullable FreeBlocks freed() {
        SmallBlocks blocks = small;
        return blocks == null ? null : blocks.freed();
    }

    /// Shuts the window, so that the next request looks at the freed blocks first.
    private boolean tryFreeSmall(long address, long sizeBytes) {
        FreeBlocks freed = freed();
        if (freed == null || address + Words.roundUp(sizeBytes) == top || !tryEnter()) {
            return false;
        }
        try {
            shutWindow();
            return freed.tryAddSmall(address, sizeBytes);
        } finally {
            exit();
        }
    }

    private boolean isBuriedSmall(long address, long sizeBytes) {
        FreeBlocks freed = freed();
        if (freed == null || address + Words.roundUp(sizeBytes) == top || !tryEnter()) {
            return false;
        }
        try {
            return freed.isPlainSmall(address, sizeBytes);
        } finally {
            exit();
        }
    }

    /// The window would have to shrink by the block, so it is shut.
    private boolean isQuiet(long sizeBytes) {
        shutWindow();
        return sampler != null && sampler.countdown().isQuiet(sizeBytes);
    }
}
