package dev.granule.tools.replay;

import java.util.Arrays;
import java.util.List;

/// Keeps one thread of a replay in step with the others of its trace. Each thread publishes how many events it has
/// played and which stage it is in. One that has to wait spins for a moment, and then sleeps.
final class Pacer {
    /// Some tens of microseconds, about what sleeping and waking would cost.
    private static final int SPINS = 1000;

    /// With more threads than processors, the thread that is waited for is most likely not running.
    private static final int SPINS_WHEN_CROWDED = 20;

    /// Where one thread has got to.
    record Position(Milestone events, Milestone stage) {
        Position() {
            this(new Milestone(), new Milestone());
        }
    }

    private final List<Position> positions;
    private final Position own;
    private final int leadStages;
    private final int spins;
    private final Runnable failureCheck;

    // What was last read of each thread, which saves a look at its cache line while it is well ahead.
    private final long[] seenEvents;
    private final long[] seenStages;

    Pacer(List<Position> positions, int thread, int leadStages, Team team) {
        this.positions = positions;
        this.own = positions.get(thread);
        this.leadStages = leadStages;
        this.spins = team.size() > Runtime.getRuntime().availableProcessors() ? SPINS_WHEN_CROWDED : SPINS;
        this.failureCheck = team::requireNoFailure;
        this.seenEvents = new long[positions.size()];
        this.seenStages = new long[positions.size()];
    }

    void played(long events) {
        own.events.raise(events);
    }

    /// Comes before this thread stops playing for a while.
    void pause() {
        own.events.settle();
        own.stage.settle();
    }

    void awaitEvents(int other, long events) {
        if (seenEvents[other] < events) {
            seenEvents[other] = await(positions.get(other).events, events);
        }
    }

    void enterStage(long stage) {
        own.stage.raise(stage);
        for (int other = 0; other < seenStages.length; other++) {
            if (seenStages[other] < stage - leadStages) {
                Milestone theirs = positions.get(other).stage;
                long seen = theirs.count();
                // A thread that is too far ahead lets the other make up half the way, or it would wait at every stage.
                seenStages[other] = seen >= stage - leadStages ? seen : await(theirs, stage - leadStages / 2);
            }
        }
    }

    /// Only while no thread of the trace is playing.
    void reset() {
        own.events.reset();
        own.stage.reset();
        Arrays.fill(seenEvents, 0);
        Arrays.fill(seenStages, 0);
    }

    private long await(Milestone milestone, long count) {
        for (int spin = 0; spin < spins; spin++) {
            long seen = milestone.count();
            if (seen >= count) {
                return seen;
            }
            Thread.onSpinWait();
        }
        pause();
        milestone.sleepUntil(count, failureCheck);
        return milestone.count();
    }
}
