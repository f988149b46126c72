package dev.granule.commit;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/// Decides how much free memory an allocator keeps committed. Guarded by that allocator's lock.
///
/// A page fault costs more than anything else an allocator does, so memory that is about to be used again must stay.
/// These are the rules:
///
/// 1. What is freed beyond the *limit* goes back at once, so a first burst leaves little behind.
/// 2. Committing again what rule 1 has just returned raises the limit by that much, unless the user has set it.
/// 3. What has lain unused for the whole purge delay goes back. That is the least that was retained at any moment in
///    that time, so the rule also works while the program stays busy at a lower level.
/// 4. Retained memory that fits no request goes back before it raises the peak by more than an eighth.
/// 5. While rule 3 is returning memory, so is the unused end of what is freed. Else a request for 2 MiB could be served
///    for ever by a 4 MiB chunk that a busier time has committed, all of which counts as in use.
///
/// The allocator reports what happens and the time, and does what the answers say. It returns its oldest memory first.
/// This class reads no clock and touches no memory.
public final class Retention {
    /// How often in each purge delay [#expiredBytes] should be asked. Memory then goes back after one to one and a
    /// half delays.
    public static final int CHECKS_PER_DELAY = 4;

    private static final int PEAK_SLACK_DIVISOR = 8;

    /// A shorter unused end is not worth a system call.
    private static final long MIN_TRIM_BYTES = 64 << 10;

    /// At most five marks are younger than the delay, and one is older.
    private static final int MARKS = CHECKS_PER_DELAY + 3;

    private final long firstLimitBytes;
    private final boolean followsDemand;
    private final long delayNanos;
    private long limitBytes;

    /// The part of the limit that is spent on memory which others keep for reuse. The limit may fall below it.
    private long setAsideBytes;

    /// What had expired at the last check, less what rule 5 has taken since. Racing updates only make that rule
    /// take a little more or less.
    private volatile long fallenBytes;

    /// What rule 1 has returned and nobody has committed again, and when it last did so.
    private long returnedExcessBytes;

    private long returnedExcessNanos;

    /// Moments in the past, oldest first, and the least that was retained between each and the last check.
    private final long[] markNanos = new long[MARKS];

    private final long[] leastSinceMarkBytes = new long[MARKS];
    private int markCount;
    private long leastSinceCheckBytes;

    private long peakInUseBytes;
    private long returnedBytes;
    private long refaultedBytes;

    private Retention(long firstLimitBytes, boolean followsDemand, Duration delay) {
        this.firstLimitBytes = firstLimitBytes;
        this.followsDemand = followsDemand;
        this.delayNanos = TimeUnit.NANOSECONDS.convert(delay);
        this.limitBytes = firstLimitBytes;
    }

    public static Retention followingDemand(long firstLimitBytes, Duration purgeDelay) {
        return new Retention(firstLimitBytes, true, purgeDelay);
    }

    public static Retention cappedAt(long limitBytes, Duration purgeDelay) {
        return new Retention(limitBytes, false, purgeDelay);
    }

    /// A policy with the same settings and no history, for another allocator. Any thread may ask.
    public Retention newLikeThis() {
        return new Retention(firstLimitBytes, followsDemand, Duration.ofNanos(delayNanos));
    }

    /// False if the limit is one that the user has set. Any thread may ask.
    public boolean followsDemand() {
        return followsDemand;
    }

    /// The most that may be retained now.
    public long limitBytes() {
        return limitBytes;
    }

    /// How much should go back now, by rule 1.
    public long excessBytes(long retainedBytes) {
        return Math.max(0, retainedBytes - Math.max(0, limitBytes - setAsideBytes));
    }

    /// Spends as much of `maxBytes` as keeps all that is set aside within the limit divided by `limitDivisor`, or
    /// nothing if that is less than `minBytes`. Returns how much it was.
    public long setAside(long minBytes, long maxBytes, int limitDivisor) {
        long roomBytes = limitBytes / limitDivisor - setAsideBytes;
        long grantedBytes = roomBytes < minBytes ? 0 : Math.min(maxBytes, roomBytes);
        setAsideBytes += grantedBytes;
        return grantedBytes;
    }

    public void endSetAside(long sizeBytes) {
        setAsideBytes -= sizeBytes;
    }

    /// Whether an unused end of this size should go back now, by rule 5. Any thread may ask.
    public boolean shouldTrim(long unusedBytes) {
        return unusedBytes >= MIN_TRIM_BYTES && fallenBytes > 0;
    }

    /// Any thread calls this after an unused end has gone back.
    public void trimmed(long sizeBytes) {
        long leftBytes = fallenBytes - sizeBytes;
        fallenBytes = leftBytes;
    }

    /// Suspends rule 5 until the next check. Any thread may call this.
    public void stopTrimming() {
        fallenBytes = 0;
    }

    /// The total of what was committed again after it had been returned, for reports.
    public long refaultedBytes() {
        return refaultedBytes;
    }

    /// Call this whenever retained memory has been put to use, with what is left.
    public void reused(long retainedBytes) {
        leastSinceCheckBytes = Math.min(leastSinceCheckBytes, retainedBytes);
    }

    /// Call this after committing fresh memory. `inUseBytes` is all that is committed and not retained.
    ///
    /// @return how much of the retained memory should go back now, by rule 4
    public long committed(long freshBytes, long inUseBytes, long retainedBytes, long nowNanos) {
        refaultedBytes += Math.min(freshBytes, returnedBytes - refaultedBytes);
        forgetOldExcess(nowNanos);
        long againBytes = Math.min(freshBytes, returnedExcessBytes);
        returnedExcessBytes -= againBytes;
        limitBytes += followsDemand ? againBytes : 0;

        peakInUseBytes = Math.max(peakInUseBytes, inUseBytes);
        long slackBytes = Math.max(peakInUseBytes / PEAK_SLACK_DIVISOR, firstLimitBytes / 2);
        return Math.max(0, inUseBytes + retainedBytes - peakInUseBytes - slackBytes);
    }

    /// Call this after retained memory has gone back because it was over the limit.
    public void returnedExcess(long sizeBytes, long nowNanos) {
        forgetOldExcess(nowNanos);
        returnedExcessBytes += sizeBytes;
        returnedExcessNanos = nowNanos;
        returned(sizeBytes);
    }

    /// Call this after memory has gone back that never counted as retained, such as free pages of an open arena.
    public void returnedFromUse(long sizeBytes) {
        returnedBytes += sizeBytes;
    }

    /// Call this after retained memory has gone back for any other reason.
    public void returned(long sizeBytes) {
        returnedBytes += sizeBytes;
        leastSinceCheckBytes = Math.max(0, leastSinceCheckBytes - sizeBytes);
        for (int mark = 0; mark < markCount; mark++) {
            leastSinceMarkBytes[mark] = Math.max(0, leastSinceMarkBytes[mark] - sizeBytes);
        }
    }

    /// How much should go back now, by rule 3. It is due until [#returned] says that it has gone.
    public long expiredBytes(long inUseBytes, long retainedBytes, long nowNanos) {
        reused(retainedBytes);
        for (int mark = 0; mark < markCount; mark++) {
            leastSinceMarkBytes[mark] = Math.min(leastSinceMarkBytes[mark], leastSinceCheckBytes);
        }
        leastSinceCheckBytes = retainedBytes;
        moveMarks(retainedBytes, nowNanos);

        long expiredBytes = nowNanos - markNanos[0] >= delayNanos ? leastSinceMarkBytes[0] : 0;
        if (expiredBytes > 0) {
            long keptBytes = inUseBytes + retainedBytes - expiredBytes;
            peakInUseBytes = Math.min(peakInUseBytes, keptBytes);
            limitBytes = firstLimitBytes + Math.min(limitBytes - firstLimitBytes, keptBytes);
        }
        fallenBytes = expiredBytes;
        return expiredBytes;
    }

    /// Forgets the demand so far. Call this when everything is given back on request.
    public void reset() {
        limitBytes = firstLimitBytes;
        returnedExcessBytes = 0;
        peakInUseBytes = 0;
        stopTrimming();
    }

    private void forgetOldExcess(long nowNanos) {
        if (nowNanos - returnedExcessNanos >= delayNanos) {
            returnedExcessBytes = 0;
        }
    }

    /// Adds a mark if one is due, and drops those before the newest that is a whole delay old.
    private void moveMarks(long retainedBytes, long nowNanos) {
        if (markCount == 0 || nowNanos - markNanos[markCount - 1] >= Math.ceilDiv(delayNanos, CHECKS_PER_DELAY + 1)) {
            markNanos[markCount] = nowNanos;
            leastSinceMarkBytes[markCount++] = retainedBytes;
        }
        while (markCount > 1 && nowNanos - markNanos[1] >= delayNanos) {
            markCount--;
            System.arraycopy(markNanos, 1, markNanos, 0, markCount);
            System.arraycopy(leastSinceMarkBytes, 1, leastSinceMarkBytes, 0, markCount);
        }
    }
}
