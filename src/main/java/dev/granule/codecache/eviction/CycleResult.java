package dev.granule.codecache.eviction;

/// What one cycle did, as `EvictionStats` describes it. The cycle fills it in, and it never changes afterwards.
public final class CycleResult {
    public long cycle;
    public long pauseNanos;
    public long safepointNanos;
    public long frameCount;
    public long survivorCount;
    public long survivorBytes;
    public long evictedCount;
    public long evictedBytes;
    public long resetCallCount;
    public long fixedCallCount;
    public boolean protectionsDropped;
    public boolean uncommitFailed;

    @Override
    public String toString() {
        return "moved " + survivorCount + " methods (" + survivorBytes + " bytes), evicted " + evictedCount + " ("
                + evictedBytes + " bytes), fixed " + fixedCallCount + " calls, reset " + resetCallCount + ", paused "
                + pauseNanos / 1000 + " us";
    }
}
