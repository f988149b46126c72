package dev.granule.commit;

import java.time.Duration;

/// The settings on committing that the builders of spaces and code heaps share, with their checks. Not thread-safe.
///
/// Each setter throws [IllegalArgumentException] for a value out of range.
public final class CommitOptions {
    private static final long FOLLOWS_DEMAND = -1;

    private long commitLimitBytes = CommitBudget.UNLIMITED;
    private long retainLimitBytes = FOLLOWS_DEMAND;
    private Duration purgeDelay = Duration.ofSeconds(1);

    /// Returns `bytes` if it lies from `least` to `most`. The message starts with `what`.
    public static long requireInRange(String what, long bytes, long least, long most) {
        if (bytes < least || bytes > most) {
            String range = most == Long.MAX_VALUE ? "at least " + least : "from " + least + " to " + most;
            throw new IllegalArgumentException(what + " must be " + range + " bytes: " + bytes);
        }
        return bytes;
    }

    /// Like [#requireInRange], for a size that must also be a power of two.
    public static long requirePowerOfTwo(String what, long bytes, long least, long most) {
        if (Long.bitCount(requireInRange(what, bytes, least, most)) != 1) {
            throw new IllegalArgumentException(what + " must be a power of two: " + bytes);
        }
        return bytes;
    }

    public void commitLimit(long bytes) {
        commitLimitBytes = requireInRange("commit limit", bytes, 1, Long.MAX_VALUE);
    }

    public void retainLimit(long bytes) {
        retainLimitBytes = requireInRange("retain limit", bytes, 0, Long.MAX_VALUE);
    }

    public void purgeDelay(Duration delay) {
        if (delay.isNegative()) {
            throw new IllegalArgumentException("purge delay must not be negative: " + delay);
        }
        purgeDelay = delay;
    }

    public long commitLimitBytes() {
        return commitLimitBytes;
    }

    public Duration purgeDelay() {
        return purgeDelay;
    }

    /// A policy for one allocator. Unless a retain limit was set, it starts at `firstLimitBytes` and follows
    /// demand.
    public Retention newRetention(long firstLimitBytes) {
        return retainLimitBytes == FOLLOWS_DEMAND
                ? Retention.followingDemand(firstLimitBytes, purgeDelay)
                : Retention.cappedAt(retainLimitBytes, purgeDelay);
    }
}
