package dev.granule.commit;

import java.util.concurrent.atomic.AtomicLong;

/// A limit on committed bytes, which several allocators may share. Thread-safe, without a lock.
///
/// Always `0 <= committedBytes <= limitBytes`.
public final class CommitBudget {
    public static final long UNLIMITED = Long.MAX_VALUE;

    private final long limitBytes;
    private final AtomicLong committedBytes = new AtomicLong();
    private final AtomicLong peakBytes = new AtomicLong();

    public CommitBudget(long limitBytes) {
        this.limitBytes = limitBytes;
    }

    /// Charges all of `sizeBytes`, or nothing if that would pass the limit.
    public boolean tryCharge(long sizeBytes) {
        long before;
        do {
            before = committedBytes.get();
            if (sizeBytes > limitBytes - before) {
                return false;
            }
        } while (!committedBytes.compareAndSet(before, before + sizeBytes));
        for (long peak = peakBytes.get(); peak < before + sizeBytes; peak = peakBytes.get()) {
            peakBytes.compareAndSet(peak, before + sizeBytes);
        }
        return true;
    }

    public void refund(long sizeBytes) {
        long left = committedBytes.addAndGet(-sizeBytes);
        assert left >= 0 : "refunded " + sizeBytes + " bytes, " + -left + " more than was charged";
    }

    public long committedBytes() {
        return committedBytes.get();
    }

    public long peakBytes() {
        return peakBytes.get();
    }

    public long limitBytes() {
        return limitBytes;
    }
}
