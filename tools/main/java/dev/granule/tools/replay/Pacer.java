package dev.granule.tools.replay;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLongArray;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;

/// Keeps one thread of a replay in step with the others of its trace.
///
/// Each thread publishes how many events it has played and which stage it is in, on cache lines of its own. That
/// takes a plain store on x86, and no lock or wake-up anywhere. A thread that has to wait polls, and backs off.
final class Pacer {
    /// Two cache lines, as processors fetch them in pairs.
    private static final int SPACING = 16;

    private static final int MAX_SPINS = 100;
    private static final int MAX_YIELDS = 200;
    private static final long MIN_PARK_NANOS = 10_000;
    private static final long MAX_PARK_NANOS = 1_000_000;

    private final AtomicLongArray published;
    private final int thread;
    private final int leadStages;
    private final Team team;
    private final IdleStrategy backoff = new BackoffIdleStrategy(MAX_SPINS, MAX_YIELDS, MIN_PARK_NANOS, MAX_PARK_NANOS);

    // What was last read of each thread, which saves a look at its cache line while it is well ahead.
    private final long[] seenEvents;
    private final long[] seenStages;

    Pacer(AtomicLongArray published, int thread, int threadCount, int leadStages, Team team) {
        this.published = published;
        this.thread = thread;
        this.leadStages = leadStages;
        this.team = team;
        this.seenEvents = new long[threadCount];
        this.seenStages = new long[threadCount];
    }

    /// The counters that the pacers of one trace share.
    static AtomicLongArray newCounters(int threadCount) {
        return new AtomicLongArray(eventsIndex(threadCount));
    }

    void played(long events) {
        published.setRelease(eventsIndex(thread), events);
    }

    void awaitEvents(int other, long events) {
        if (seenEvents[other] < events) {
            seenEvents[other] = await(eventsIndex(other), events);
        }
    }

    void enterStage(long stage) {
        published.setRelease(stageIndex(thread), stage);
        for (int other = 0; other < seenStages.length; other++) {
            if (seenStages[other] < stage - leadStages) {
                seenStages[other] = await(stageIndex(other), stage - leadStages);
            }
        }
    }

    /// Only while no thread of the trace is playing.
    void reset() {
        published.set(eventsIndex(thread), 0);
        published.set(stageIndex(thread), 0);
        Arrays.fill(seenEvents, 0);
        Arrays.fill(seenStages, 0);
    }

    private long await(int index, long least) {
        backoff.reset();
        long value = published.getAcquire(index);
        while (value < least) {
            team.requireNoFailure();
            backoff.idle();
            value = published.getAcquire(index);
        }
        return value;
    }

    private static int eventsIndex(int thread) {
        return (2 * thread + 1) * SPACING;
    }

    private static int stageIndex(int thread) {
        return eventsIndex(thread) + SPACING;
    }
}
