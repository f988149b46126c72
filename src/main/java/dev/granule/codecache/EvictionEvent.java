package dev.granule.codecache;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;

/// [EvictionStats] for JDK Flight Recorder.
@Name("dev.granule.CodeEviction")
@Label("Code Eviction")
@Description("A code cache stopped its threads, evicted baseline code and compacted the rest")
@Category("Granule")
@StackTrace(false)
final class EvictionEvent extends Event {
    @Label("Cache")
    String cache = "";

    @Label("Cycle")
    long cycle;

    @Label("Requested")
    @DataAmount
    long requestedBytes;

    @Label("Time to Safepoint")
    @Timespan
    long safepointTime;

    @Label("Frames")
    long frameCount;

    @Label("Methods Moved")
    long survivorCount;

    @Label("Moved")
    @DataAmount
    long survivorBytes;

    @Label("Methods Evicted")
    long evictedCount;

    @Label("Evicted")
    @DataAmount
    long evictedBytes;

    @Label("Calls Reset")
    long resetCallCount;

    @Label("Calls Fixed")
    long fixedCallCount;

    @Label("Protections Dropped")
    boolean protectionsDropped;

    void commit(String cacheName, long requestBytes, EvictionStats stats) {
        cache = cacheName;
        cycle = stats.cycle();
        requestedBytes = requestBytes;
        safepointTime = stats.safepointNanos();
        frameCount = stats.frameCount();
        survivorCount = stats.survivorCount();
        survivorBytes = stats.survivorBytes();
        evictedCount = stats.evictedCount();
        evictedBytes = stats.evictedBytes();
        resetCallCount = stats.resetCallCount();
        fixedCallCount = stats.fixedCallCount();
        protectionsDropped = stats.protectionsDropped();
        commit();
    }
}
