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
    /// The longest distance lent at once, which bounds how long an allocator runs on old settings.
    public static final long MAX_DISTANCE_BYTES = 64 * 1024;

    /// What [#count] returns for a block that is not sampled.
    public static final long NOT_SAMPLED = -1;

    private @Nullable SampleSettings settings;
    private long randomState;
    private long distanceBytes;
    private long restBytes;
    private long sampledIntervalBytes;

    /// Whether `restBytes` counts from the allocator's present position, as it does between `expire` and `arm`.
    private boolean carried;

    /// Creates a countdown that is stale, so that its first [#arm()] draws a gap of its own.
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
        boolean sampled = expire(sizeBytes, distanceBytes);
        distanceBytes = arm();
        return sampled ? sampledIntervalBytes : NOT_SAMPLED;
    }

    /// Whether a block of this size is sure not to be sampled. One volatile read.
    public boolean isQuiet(long sizeBytes) {
        return sizeBytes <= distanceBytes && !isStale();
    }

    /// Counts bytes that lie within the distance, and so hold no sample point.
    public void skip(long sizeBytes) {
        distanceBytes -= sizeBytes;
    }

    /// The bytes that may be handed out and then [skipped][#skip], at most [#MAX_DISTANCE_BYTES]; or -1 when every
    /// allocation is sampled, so that not even an empty one fits. Skip what was handed out before asking again.
    public long distanceBytes() {
        if (isStale()) {
            distanceBytes = arm();
        }
        return distanceBytes;
    }

    /// Whether the settings have changed since the last [#arm()]. One volatile read.
    public boolean isStale() {
        return settings != SampleSettings.current();
    }

    /// Returns the bytes that the allocator may hand out without asking, at most [#MAX_DISTANCE_BYTES]; or -1 when
    /// every allocation is sampled, so that not even an empty one fits.
    public long arm() {
        SampleSettings now = refresh();
        if (!now.isOn()) {
            return MAX_DISTANCE_BYTES;
        }
        if (now.intervalBytes() == 0) {
            return -1;
        }
        long gapBytes = carried ? restBytes : drawGapBytes(now);
        long pieceBytes = Math.min(gapBytes, MAX_DISTANCE_BYTES);
        restBytes = gapBytes - pieceBytes;
        carried = false;
        return pieceBytes;
    }

    /// Decides whether an allocation that did not fit in the distance is sampled. Call [#arm()] next.
    ///
    /// @param sizeBytes the size of the block that would be reported
    /// @param distanceBytes what was left of the distance before this allocation
    public boolean expire(long sizeBytes, long distanceBytes) {
        SampleSettings armedWith = settings;
        SampleSettings now = refresh();
        sampledIntervalBytes = now.intervalBytes();
        if (now.intervalBytes() <= 0) {
            return now.isOn();
        }
        long beyondBytes = sizeBytes - distanceBytes;
        if (now != armedWith) {
            // The distance means nothing under the new settings, and this block may be a huge one: give it its chance.
            restBytes = drawGapBytes(now);
            beyondBytes = sizeBytes;
        }
        boolean sampled = beyondBytes > restBytes;
        // Carrying over what lies past a sample point would make the next block's chance depend on this one's size.
        // The same goes for a distance that ended in padding.
        carried = !sampled && beyondBytes > 0;
        restBytes = carried ? restBytes - beyondBytes : 0;
        return sampled;
    }

    /// The interval that the last sample was drawn with. Read it before giving up the allocator's lock.
    public long intervalBytes() {
        return sampledIntervalBytes;
    }

    private SampleSettings refresh() {
        SampleSettings now = SampleSettings.current();
        if (now != settings) {
            settings = now;
            carried = false;
            if (now.intervalBytes() > 0) {
                randomState = now.nextSeed();
            }
        }
        return now;
    }

    /// Rounding down makes `size > gap` exactly as likely as `size > x` for the real-valued draw `x`.
    private long drawGapBytes(SampleSettings now) {
        randomState += SplitMix.STEP;
        return (long) (-Math.log(SplitMix.toUnitInterval(randomState)) * (double) now.intervalBytes());
    }
}
