package dev.granule.sampling.hook;

import org.jspecify.annotations.Nullable;

/// Picks the allocations of one allocator that are sampled. Guarded by that allocator's lock or confinement.
///
/// Sample points are a Poisson process over the bytes handed out, so a block of `s` bytes is sampled with probability
/// `1 - exp(-s / interval)` whatever came before it. The gap to the next point is lent to the allocator in pieces:
///
/// ```text
/// |-- distance, counted down by the allocator --|-- restBytes, kept here --| sample point
/// ```
///
/// The allocator's side of the protocol:
///
/// ```text
/// distance = arm()
/// for each allocation that succeeds, on any path:
///     if (size <= distance) distance -= size
///     else { sampled = expire(size, distance); distance = arm() }
/// ```
///
/// The process has no memory, which gives an allocator two freedoms. It may call [#arm()] at any time and forget the
/// distance that it had. And it may count padding against the distance, provided that it calls [#expire] whenever the
/// padded size does not fit, with the size that it will report and the distance as it was before the padding.
public final class SampleCountdown {
    /// The longest distance lent at once, which bounds how long an allocator runs on old settings.
    public static final long MAX_DISTANCE_BYTES = 64 * 1024;

    static {
        if (System.getProperty("granule.profile") != null) {
            startProfile();
        }
    }

    private @Nullable SampleSettings settings;
    private long randomState;
    private long restBytes;
    private long sampledIntervalBytes;

    /// Whether `restBytes` counts from the allocator's present position, as it does between `expire` and `arm`.
    private boolean carried;

    /// Creates a countdown that is stale, so that its first [#arm()] draws a gap of its own.
    public SampleCountdown() {}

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
        long distanceBytes = Math.min(gapBytes, MAX_DISTANCE_BYTES);
        restBytes = gapBytes - distanceBytes;
        carried = false;
        return distanceBytes;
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

    /// By name, because the profiler is built on this package. Every allocator has a countdown, so none is missed.
    private static void startProfile() {
        try {
            Class.forName("dev.granule.sampling.PropertyProfile");
        } catch (ClassNotFoundException e) {
            System.err.println("granule: -Dgranule.profile is ignored: the class is missing: " + e.getMessage());
        }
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
