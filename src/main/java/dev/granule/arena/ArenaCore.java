package dev.granule.arena;

import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.Refusal;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import org.jspecify.annotations.Nullable;

/// The allocator behind an [ElasticArena], in raw addresses: it sends each request to the small or the large blocks,
/// and counts it for the sampler. A core outlives its arena, and may serve one after another. Not thread-safe.
///
/// The slow methods return a *tagged* address, whose lowest bit is set if the block is sampled. If they throw
/// [Refusal], every block is as it was; the caller reclaims memory and tries again with `frugal` set.
final class ArenaCore {
    static final long SAMPLED = 1;
    static final long MAX_REQUEST_BYTES = 1L << 40;

    final BumpWindow window = new BumpWindow();
    final SmallBlocks small;
    private final ChunkSupply supply;
    private final SampleCountdown countdown = new SampleCountdown();
    private @Nullable LargeBlocks large;
    private @Nullable LiveSamples samples;

    ArenaCore(ChunkSupply supply, GrowthPolicy policy) {
        this.supply = supply;
        this.small = new SmallBlocks(window, new ArenaChunks(supply, policy));
    }

    /// Takes up any change in the sampler's settings.
    void followSampler() {
        if (countdown.isStale()) {
            window.setSampleDistance(countdown.arm());
        }
    }

    long allocate(long sizeBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        followSampler();
        long blockBytes = Words.blockBytes(requireSupported(sizeBytes, alignmentBytes));
        if (blockBytes > ChunkLevel.ROOT_BYTES || alignmentBytes > ChunkLevel.ROOT_BYTES) {
            return count(largeBlocks().allocate(blockBytes, alignmentBytes, zeroed, frugal), sizeBytes);
        }
        long reused = small.takeFree(blockBytes, alignmentBytes, zeroed, frugal);
        if (reused != NO_ADDRESS) {
            return count(reused, sizeBytes);
        }
        long tagged = count(small.takeFresh(blockBytes, alignmentBytes, zeroed, frugal), sizeBytes);
        small.openWindow();
        return tagged;
    }

    void deallocate(long address, long sizeBytes) {
        FreeBlocks freed = small.freed();
        if (freed == null || !freed.tryAddSmall(address, sizeBytes)) {
            deallocateSlow(address, sizeBytes);
        }
        endSample(address);
    }

    /// To the sampler this is a free and an allocation, also where the block stays in place.
    long reallocate(long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        LargeBlocks holder = requireLive(address, oldBytes);
        long oldBlockBytes = Words.blockBytes(oldBytes);
        long newBlockBytes = Words.blockBytes(requireSupported(newBytes, alignmentBytes));
        followSampler();
        boolean inPlace = address % alignmentBytes == 0
                && (holder != null
                        ? holder.resize(address, newBlockBytes, zeroed)
                        : small.resize(address, oldBlockBytes, newBlockBytes, zeroed, frugal));
        if (!inPlace) {
            long tagged = allocate(newBytes, alignmentBytes, zeroed, frugal);
            RawMemory.copy(address, tagged & ~SAMPLED, Math.min(oldBytes, newBytes));
            deallocate(address, oldBytes);
            return tagged;
        }
        if (zeroed && newBytes > oldBytes) {
            RawMemory.zero(address + oldBytes, oldBlockBytes - oldBytes);
        }
        endSample(address);
        return count(address, newBytes);
    }

    LiveSamples samples() {
        if (samples == null) {
            samples = new LiveSamples();
        }
        return samples;
    }

    long sampleIntervalBytes() {
        return countdown.intervalBytes();
    }

    /// Frees every block, keeping at most `keepBytes` of chunk for the next arena. The arena's scope is closed.
    void clear(long keepBytes) {
        if (samples != null) {
            samples.freedAll();
            samples = null;
        }
        if (large != null) {
            large.releaseAll();
            large = null;
        }
        small.clear(keepBytes);
    }

    /// Any thread may ask; the answer is exact only if the arena is at rest.
    ArenaUsage usage() {
        LargeBlocks spans = large;
        ArenaUsage usage = small.usage();
        return spans == null ? usage : usage.plus(new ArenaUsage(spans.committedBytes(), spans.usedBytes(), 0, 0));
    }

    void verify() {
        small.verify();
        if (large != null) {
            large.verify();
        }
        if (samples != null) {
            samples.verify();
        }
    }

    private void deallocateSlow(long address, long sizeBytes) {
        LargeBlocks holder = requireLive(address, sizeBytes);
        if (holder != null) {
            holder.deallocate(address);
        } else {
            small.deallocate(address, Words.blockBytes(sizeBytes));
        }
    }

    /// The large blocks if the block is one of them; null if it is a small one.
    private @Nullable LargeBlocks requireLive(long address, long sizeBytes) {
        if (sizeBytes >= 0 && sizeBytes <= MAX_REQUEST_BYTES) {
            if (large != null && large.holds(address, Words.blockBytes(sizeBytes))) {
                return large;
            }
            if (small.holds(address, Words.blockBytes(sizeBytes))) {
                return null;
            }
        }
        throw new IllegalArgumentException("the %d bytes at 0x%x are already freed, or are not a block of this arena"
                .formatted(sizeBytes, address));
    }

    private static long requireSupported(long sizeBytes, long alignmentBytes) {
        if (sizeBytes > MAX_REQUEST_BYTES || alignmentBytes > MAX_REQUEST_BYTES) {
            throw new Refusal("a block's size and alignment can be at most 1 TiB");
        }
        return sizeBytes;
    }

    private long count(long address, long sizeBytes) {
        long distanceBytes = window.sampleDistance();
        if (Words.blockBytes(sizeBytes) <= distanceBytes) {
            window.spend(Words.blockBytes(sizeBytes));
            return address;
        }
        boolean sampled = countdown.expire(sizeBytes, distanceBytes);
        window.setSampleDistance(countdown.arm());
        return sampled ? address | SAMPLED : address;
    }

    void endSample(long address) {
        if (samples != null) {
            samples.freed(address);
        }
    }

    private LargeBlocks largeBlocks() {
        if (large == null) {
            large = new LargeBlocks(supply);
        }
        return large;
    }
}
