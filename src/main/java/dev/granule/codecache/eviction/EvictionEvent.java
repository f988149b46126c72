package dev.granule.codecache.eviction;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;

/// A [CycleResult] for JDK Flight Recorder.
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

    void commit(String cacheName, long requestBytes, CycleResult result) {
        cache = cacheName;
        cycle = result.cycle;
        requestedBytes = requestBytes;
        safepointTime = result.safepointNanos;
        frameCount = result.frameCount;
        survivorCount = result.survivorCount;
        survivorBytes = result.survivorBytes;
        evictedCount = result.evictedCount;
        evictedBytes = result.evictedBytes;
        resetCallCount = result.resetCallCount;
        fixedCallCount = result.fixedCallCount;
        protectionsDropped = result.protectionsDropped;
        commit();
    }
}
