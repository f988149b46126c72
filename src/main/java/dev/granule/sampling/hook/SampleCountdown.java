package dev.granule.sampling.hook;

import org.jspecify.annotations.Nullable;

/// Picks the allocations of one allocator that are sampled. Guarded by that allocator's lock or confinement.
///
/// Sample points are a Poisson process over the bytes handed out, so a block of `s` bytes is sampled with probability
/// `1 - exp(-s / interval)` whatever came before it. The gap to the next point is counted down in pieces, so that an
/// allocator that works from [#distanceBytes] alone still notices new settings:
///
/// ```text
/// |-- distanceBytes, at most 64 KiB --|-- restBytes --| sample point
/// ```
///
/// Most allocators just call [#count] for each block. A bump allocator keeps its fast path free of that: it ends its
/// window within [#distanceBytes], and on its slow path calls [#skip] with what the window handed out, and then
/// [#count] for the block that did not fit. If what it skips includes padding, it must count the padding too, or the
/// next block would be sampled too often.
public final class SampleCountdown {
    /// The longest distance, which bounds how long an allocator runs on old settings.
    public static final long MAX_DISTANCE_BYTES = 64 * 1024;

    /// What [#count] returns for a block that is not sampled.
    public static final long NOT_SAMPLED = -1;

    private @Nullable SampleSettings settings;
    private long randomState;
    private long distanceBytes;
    private long restBytes;

    /// Creates a countdown that draws a gap of its own at its first use.
    public SampleCountdown() {}

    /// Counts a block that has been handed out, and returns the interval that it was sampled with, or
    /// [#NOT_SAMPLED].
    public long count(long sizeBytes) {
        return count(sizeBytes, sizeBytes);
    }

    /// Like [#count(long)], for an allocator that also skips padding. `paddedBytes` is what it would have skipped.
    public long count(long sizeBytes, long paddedBytes) {
        if (isQuiet(paddedBytes)) {
            skip(paddedBytes);
            return NOT_SAMPLED;
        }
        return countSlow(sizeBytes);
    }

    /// Whether a block of this size is sure not to be sampled. One volatile read.
    public boolean isQuiet(long sizeBytes) {
        return sizeBytes <= distanceBytes && !isStale();
    }

    /// Whether the settings have changed since the distance was drawn. One volatile read.
    public boolean isStale() {
        return settings != SampleSettings.current();
    }

    /// Counts bytes that lie within the distance, and so hold no sample point.
    public void skip(long sizeBytes) {
        distanceBytes -= sizeBytes;
    }

    /// The bytes that may be handed out and then [skipped][#skip], at most [#MAX_DISTANCE_BYTES]; or -1 when every
    /// allocation is sampled, so that not even an empty one fits. Skip what was handed out before asking again.
    public long distanceBytes() {
        var _ = refresh();
        return distanceBytes;
    }

    private long countSlow(long sizeBytes) {
        SampleSettings now = refresh();
        long beyondBytes = sizeBytes - distanceBytes;
        boolean sampled = now.isOn() && (now.intervalBytes() == 0 || beyondBytes > restBytes);
        if (now.isOn() && !sampled && beyondBytes > 0) {
            split(restBytes - beyondBytes);
        } else {
            // Carrying over what lies past a sample point would make the next block's chance depend on this one's
            // size. The same goes for a distance that ended in padding.
            restart(now);
        }
        return sampled ? now.intervalBytes() : NOT_SAMPLED;
    }

    /// Takes up the settings in force. A gap that was drawn under other settings means nothing.
    private SampleSettings refresh() {
        SampleSettings now = SampleSettings.current();
        if (now != settings) {
            settings = now;
            if (now.intervalBytes() > 0) {
                randomState = now.nextSeed();
            }
            restart(now);
        }
        return now;
    }

    private void restart(SampleSettings now) {
        if (!now.isOn()) {
            split(MAX_DISTANCE_BYTES);
        } else {
            split(now.intervalBytes() == 0 ? -1 : drawGapBytes(now));
        }
    }

    private void split(long gapBytes) {
        distanceBytes = Math.min(gapBytes, MAX_DISTANCE_BYTES);
        restBytes = gapBytes - distanceBytes;
    }

    /// Rounding down makes `size > gap` exactly as likely as `size > x` for the real-valued draw `x`.
    private long drawGapBytes(SampleSettings now) {
        randomState += SplitMix.STEP;
        return (long) (-Math.log(SplitMix.toUnitInterval(randomState)) * (double) now.intervalBytes());
    }
}
