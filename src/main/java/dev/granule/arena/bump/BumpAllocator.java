package dev.granule.arena.bump;

import static dev.granule.arena.free.Words.NO_ADDRESS;

import dev.granule.MemoryLimitException;
import dev.granule.arena.free.Words;
import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkLevel;
import dev.granule.commit.LimitGroup;
import dev.granule.commit.Refusal;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.Overhead;
import dev.granule.sampling.hook.SampleCountdown;
import dev.granule.sampling.hook.SampleSettings;
import java.lang.foreign.MemorySegment;
import java.util.function.LongSupplier;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The allocator behind one arena, in raw addresses: all that happens when its window is too short.
///
/// A request goes to the arena's slice, its small blocks or its large blocks. Each of these exists only once it is
/// needed, so an arena with a few small blocks is little more than this object. A subclass says how threads are kept
/// apart: everything but the window is touched only between [#lock] and [#unlock], or in a visit of the [Trimmer].
///
/// `zeroed` is part of a request, like its size: only the level that finds the memory knows which of it is fresh from
/// the system, and zeroing that would touch every page.
///
/// The caller has checked sizes for their sign and alignments for being powers of two. After [#allocate] and
/// [#reallocate] it calls [#sample] if [#isSampling], which is also what opens the window again in that case.
public abstract class BumpAllocator extends BumpWindow implements Trimmer.Visitable {
    /// With more arenas than this in the space, a new one starts in a slice. A few can afford a page each.
    private static final int MANY_ARENAS = 4;

    /// With more than this, what they hold beyond their blocks can matter in a profile.
    private static final int PROFILED_ARENAS = 64;

    /// Less memory committed ahead is not worth a visit.
    private static final long MIN_SPARE_BYTES = 64 << 10;

    final ArenaSupply supply;

    @Nullable
    SmallBlocks small;

    @Nullable
    ArenaSampler sampler;

    private @Nullable LargeBlocks large;
    private Slabs.@Nullable Slab slab;
    private byte slice;

    /// A slice never goes back in parts, so its padding needs no record but this sum.
    private short slicePaddingBytes;

    private volatile boolean watched;

    BumpAllocator(ArenaSupply supply) {
        this.supply = supply;
    }

    /// Keeps every other thread out, and brings `top` up to date.
    ///
    /// @throws IllegalStateException if the arena is closed
    abstract void lock();

    abstract void unlock();

    /// The alignment that a block gets. Asking for less than a word's counts as not asking.
    public final long alignmentFor(long sizeBytes, long alignmentBytes) {
        return alignmentBytes < Words.BYTES && sizeBytes >= 2 * Words.BYTES
                ? supply.defaultAlignmentBytes()
                : alignmentBytes;
    }

    /// The slow path, which can serve any request.
    ///
    /// @throws MemoryLimitException if there is no memory even after all that can be reclaimed has been
    public long allocate(long sizeBytes, long alignmentBytes, boolean zeroed) {
        try {
            return tryAllocate(sizeBytes, alignmentBytes, zeroed);
        } catch (Refusal refusal) {
            return retry(sizeBytes, refusal, () -> tryAllocate(sizeBytes, alignmentBytes, zeroed));
        }
    }

    /// To the sampler this is a free and an allocation, also where the block stays in place.
    public final long reallocate(long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed) {
        try {
            return tryReallocate(address, oldBytes, newBytes, alignmentBytes, zeroed);
        } catch (Refusal refusal) {
            return retry(newBytes, refusal, () -> tryReallocate(address, oldBytes, newBytes, alignmentBytes, zeroed));
        }
    }

    /// Frees a block for reuse by this arena.
    ///
    /// @throws IllegalArgumentException if the range is not in use in this arena
    public void deallocate(long address, long sizeBytes) {
        beginSlow();
        try {
            free(requireLive(address, sizeBytes), address, sizeBytes);
        } finally {
            unlock();
        }
        watch();
    }

    public final boolean isSampling() {
        return sampler != null || SampleSettings.current().isOn();
    }

    /// Counts a block that is ready for use, and runs the sampler's callbacks if it is drawn.
    public final void sample(MemorySegment block, @Nullable String arenaName) {
        LiveSamples samples;
        long intervalBytes;
        long drawnBytes = drawnBytes(block);
        // The window counts padding, so this block must too. Any upper bound on its padding keeps the odds right.
        long paddedBytes = Words.blockBytes(drawnBytes) + Long.lowestOneBit(block.address() | MAX_BYTES) - Words.BYTES;
        beginSlow();
        try {
            if (sampler == null) {
                sampler = new ArenaSampler();
            }
            intervalBytes = sampler.countdown().count(drawnBytes, paddedBytes);
            samples = intervalBytes == SampleCountdown.NOT_SAMPLED ? null : sampler.samples();
            openWindowAfter(block.address(), block.byteSize());
        } finally {
            unlock();
        }
        if (samples != null && drawnBytes > block.byteSize()) {
            samples.report(block, describe(arenaName), intervalBytes, new Overhead(drawnBytes, this::unusedSliceBytes));
        } else if (samples != null) {
            samples.report(block, describe(arenaName), intervalBytes);
        }
    }

    public final String describe(@Nullable String arenaName) {
        return arenaName == null ? supply.spaceName() : supply.spaceName() + "/" + arenaName;
    }

    /// Frees every block and gives back all memory, for good. The arena's scope is closed. Never fails.
    public void release() {
        beginSlow();
        try {
            releaseAllButSmall();
            if (small != null) {
                small.releaseAll();
            }
        } finally {
            unlock();
        }
        if (watched) {
            supply.trimmer().unwatch(this);
        }
    }

    /// Has the trimmer look at this arena, unless it already does. Any thread may call this.
    public final void watch() {
        if (!watched) {
            supply.trimmer().watch(this);
        }
    }

    /// Any thread may ask; the answer is exact only if the arena is at rest.
    public final ArenaUsage usage() {
        SmallBlocks blocks = small;
        LargeBlocks spans = large;
        ArenaUsage usage = (blocks != null ? blocks.usage() : sliceUsage())
                .plus(new ArenaUsage(0, -slicePaddingBytes, 0, slicePaddingBytes));
        return spans == null ? usage : usage.plus(new ArenaUsage(spans.committedBytes(), spans.usedBytes(), 0, 0));
    }

    /// Like [#usage], in constant time.
    public final long committedBytes() {
        SmallBlocks blocks = small;
        LargeBlocks spans = large;
        Slabs.Slab first = slab;
        return (blocks != null ? blocks.committedBytes() : first != null ? first.sliceBytes() : 0)
                + (spans == null ? 0 : spans.committedBytes());
    }

    /// Only a thread that may allocate may call this.
    public final void verify() {
        lock();
        try {
            if (small != null) {
                small.verify();
            }
            if (large != null) {
                large.verify();
            }
            if (sampler != null) {
                sampler.verify();
            }
        } finally {
            unlock();
        }
    }

    @Override
    public final long spareBytes() {
        SmallBlocks blocks = small;
        LargeBlocks spans = large;
        return Math.max(0, blocks == null ? 0 : blocks.committedBytes() - blocks.occupiedBytes())
                + Math.max(0, spans == null ? 0 : spans.committedBytes() - spans.usedBytes());
    }

    @Override
    public final long trim(long quotaBytes) {
        if (quotaBytes == 0) {
            return 0;
        }
        return (large == null ? 0 : large.trim()) + (small == null ? 0 : small.trim(quotaBytes));
    }

    @Override
    public final void setWatched(boolean isWatched) {
        watched = isWatched;
    }

    /// Locks, and shuts the window.
    void beginSlow() {
        lock();
        shutWindow();
    }

    final void shutWindow() {
        shut();
        if (sampler != null) {
            sampler.endWindow(top);
        }
    }

    final void openWindow() {
        long maxBytes = sampler == null ? MAX_BYTES : sampler.beginWindow(top);
        if (small != null) {
            small.openWindow(maxBytes);
        } else if (slab != null) {
            open(slab.addressOf(slice + 1), slab.addressOf(slice + 1), maxBytes);
        }
    }

    /// The samples end first, since the addresses may be another arena's as soon as they are released.
    final void releaseAllButSmall() {
        if (sampler != null) {
            sampler.freedAll();
        }
        if (large != null) {
            large.releaseAll();
            large = null;
        }
        if (slab != null) {
            supply.slabs().release(slab, slice);
            slab = null;
            slicePaddingBytes = 0;
            if (small == null) {
                top = NO_ADDRESS;
            }
        }
    }

    final SmallBlocks smallBlocks() {
        if (small == null) {
            SmallBlocks blocks = new SmallBlocks(this, supply);
            if (slab != null) {
                blocks.adopt(slab.headerOf(slice));
            }
            small = blocks;
        }
        return small;
    }

    /// While requests are served from gaps, the window stays shut, so that the next one looks there first too.
    private void openWindowAfter(long address, long sizeBytes) {
        if (address + Words.blockBytes(sizeBytes) == top) {
            openWindow();
        }
    }

    private long tryAllocate(long sizeBytes, long alignmentBytes, boolean zeroed) {
        long address;
        beginSlow();
        try {
            address = place(sizeBytes, alignmentBytes, zeroed);
            if (!isSampling()) {
                openWindowAfter(address, sizeBytes);
            }
        } finally {
            unlock();
        }
        if (!watched && spareBytes() >= MIN_SPARE_BYTES) {
            watch();
        }
        return address;
    }

    private long tryReallocate(long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed) {
        beginSlow();
        try {
            Chunk span = requireLive(address, oldBytes);
            LimitGroup.requireSupported(newBytes, alignmentBytes);
            if (address % alignmentBytes == 0 && resize(span, address, oldBytes, newBytes, zeroed)) {
                return address;
            }
            long moved = place(newBytes, alignmentBytes, zeroed);
            RawMemory.copy(address, moved, Math.min(oldBytes, newBytes));
            free(span, address, oldBytes);
            return moved;
        } finally {
            unlock();
            watch();
        }
    }

    private long retry(long sizeBytes, Refusal first, LongSupplier attempt) {
        // This arena's own spare pages may be what is missing.
        watch();
        return supply.limit().retry(sizeBytes, first, attempt);
    }

    private long place(long sizeBytes, long alignmentBytes, boolean zeroed) {
        LimitGroup.requireSupported(sizeBytes, alignmentBytes);
        long blockBytes = Words.blockBytes(sizeBytes);
        if (blockBytes > ChunkLevel.ROOT_BYTES || alignmentBytes > ChunkLevel.ROOT_BYTES) {
            if (large == null) {
                large = new LargeBlocks(supply.manager());
            }
            return large.allocate(blockBytes, alignmentBytes, zeroed);
        }
        long address = small == null ? placeInSlice(blockBytes, alignmentBytes) : NO_ADDRESS;
        return address != NO_ADDRESS ? address : smallBlocks().allocate(blockBytes, alignmentBytes, zeroed);
    }

    private long placeInSlice(long blockBytes, long alignmentBytes) {
        Slabs.Slab first = slab != null ? slab : takeSlice(blockBytes, alignmentBytes);
        long start = BitUtil.align(top, alignmentBytes);
        if (first == null || start + blockBytes > first.addressOf(slice + 1)) {
            return NO_ADDRESS;
        }
        slicePaddingBytes += (short) (start - top);
        top = start + blockBytes;
        return start;
    }

    /// A slice must not be larger than the first chunk would be. Unlike a chunk it cannot grow in place, so a whole
    /// page is worth taking as a slice, for its cheaper bookkeeping, only where addresses are plentiful.
    private boolean wantsSlice(long blockBytes, long alignmentBytes) {
        long firstStepBytes = supply.growth().firstStepBytes();
        return supply.arenaCount().get() > MANY_ARENAS
                && firstStepBytes <= Slabs.MAX_SLICE_BYTES
                && blockBytes <= (supply.addressesAreScarce() ? ChunkLevel.SMALLEST_BYTES : firstStepBytes)
                && alignmentBytes <= Slabs.SLICE_ALIGNMENT_BYTES;
    }

    private Slabs.@Nullable Slab takeSlice(long blockBytes, long alignmentBytes) {
        if (!wantsSlice(blockBytes, alignmentBytes)) {
            return null;
        }
        Slabs.Slice taken;
        try {
            taken = supply.slabs().take(blockBytes);
        } catch (Refusal atLimit) {
            // A chunk smaller than a slab may still be free.
            return null;
        }
        slice = (byte) taken.index();
        top = taken.slab().addressOf(slice);
        RawMemory.zero(top, taken.slab().sliceBytes());
        slab = taken.slab();
        return slab;
    }

    /// The block's span if it is a large one; null if it is a small one.
    private @Nullable Chunk requireLive(long address, long sizeBytes) {
        if (sizeBytes >= 0 && sizeBytes <= LimitGroup.MAX_REQUEST_BYTES) {
            Chunk span = large == null ? null : large.spanOf(address, Words.blockBytes(sizeBytes));
            if (span != null || smallBlocks().holds(address, Words.blockBytes(sizeBytes))) {
                return span;
            }
        }
        throw new IllegalArgumentException("the %d bytes at 0x%x are already freed, or are not a block of this arena"
                .formatted(sizeBytes, address));
    }

    private void free(@Nullable Chunk span, long address, long sizeBytes) {
        if (span != null && large != null) {
            large.deallocate(span);
        } else {
            smallBlocks().deallocate(address, Words.blockBytes(sizeBytes));
        }
        endSample(address);
    }

    private boolean resize(@Nullable Chunk span, long address, long oldBytes, long newBytes, boolean zeroed) {
        long oldBlockBytes = Words.blockBytes(oldBytes);
        boolean resized = (span != null && large != null)
                ? large.resize(span, Words.blockBytes(newBytes), zeroed)
                : smallBlocks().resize(address, oldBlockBytes, Words.blockBytes(newBytes), zeroed);
        if (resized) {
            if (zeroed && newBytes > oldBytes) {
                RawMemory.zero(address + oldBytes, oldBlockBytes - oldBytes);
            }
            endSample(address);
        }
        return resized;
    }

    final void endSample(long address) {
        if (sampler != null) {
            sampler.freed(address);
        }
    }

    /// Among many arenas, the first block of a slice answers for all of it, since a leaked arena holds the whole
    /// slice. It is drawn as if it were a page, so that such a leak gets enough samples to stand out; its weight
    /// makes up for that.
    private long drawnBytes(MemorySegment block) {
        Slabs.Slab first = slab;
        boolean opensSlice = first != null && block.address() == first.addressOf(slice);
        return opensSlice && supply.arenaCount().get() > PROFILED_ARENAS
                ? Math.max(block.byteSize(), Slabs.MAX_SLICE_BYTES)
                : block.byteSize();
    }

    private long unusedSliceBytes() {
        ArenaUsage usage = small == null && large == null ? usage() : ArenaUsage.NOTHING;
        return usage.committedBytes() - usage.usedBytes();
    }

    private ArenaUsage sliceUsage() {
        Slabs.Slab first = slab;
        if (first == null) {
            return ArenaUsage.NOTHING;
        }
        long usedBytes = Math.clamp(currentTop() - first.addressOf(slice), 0, first.sliceBytes());
        return new ArenaUsage(first.sliceBytes(), usedBytes, 0, 0);
    }
}
