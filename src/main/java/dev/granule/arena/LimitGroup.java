package dev.granule.arena;

import dev.granule.MemoryLimitException;
import dev.granule.chunk.Refusal;
import dev.granule.commit.CommitBudget;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/// The spaces under one commit limit, and what they give up before that limit is reported. Thread-safe.
final class LimitGroup {
    /// Other threads may take what a purge has freed, so one round is not always enough; but they must end.
    private static final int MAX_PURGE_ROUNDS = 16;

    /// Waits of 1, 2, 4 and up to 128 ms for the collector's cleaners.
    private static final int MAX_WAIT_ROUNDS = 8;

    final CommitBudget budget;
    private final PoolSet members = new PoolSet();

    /// The open arenas that only the garbage collector can bring to an end.
    private final AtomicLong collectableCount = new AtomicLong();

    /// The least that was seen committed since the last collection that [#pace] asked for.
    private final AtomicLong floorBytes = new AtomicLong();

    LimitGroup(long limitBytes) {
        budget = new CommitBudget(limitBytes);
    }

    void add(CorePool pool) {
        members.add(pool);
    }

    void countCollectable(int change) {
        collectableCount.addAndGet(change);
    }

    /// Reclaims memory and repeats a refused request. Call it with no lock held.
    ///
    /// @throws MemoryLimitException once there is nothing more to reclaim
    long retry(CorePool pool, long requestedBytes, Refusal first, LongSupplier attempt) {
        Refusal last = first;
        int waitRounds = 0;
        boolean hopeful = requestedBytes <= Math.min(budget.limitBytes(), ArenaCore.MAX_REQUEST_BYTES);
        for (int round = 0; hopeful; round++) {
            boolean purged = purgeAll();
            try {
                return attempt.getAsLong();
            } catch (Refusal again) {
                last = again;
            }
            hopeful = (purged && round < MAX_PURGE_ROUNDS) || awaitCollector(waitRounds++);
        }
        pool.purgeLater();
        throw limitException(pool.name, requestedBytes, last);
    }

    MemoryLimitException limitException(String spaceName, long requestedBytes, Refusal refusal) {
        return new MemoryLimitException(
                "space \"" + spaceName + "\": " + refusal.getMessage(),
                requestedBytes,
                budget.committedBytes(),
                budget.limitBytes(),
                refusal.getCause());
    }

    /// Asks for a collection when automatic arenas have doubled the committed memory, and added a quarter of the
    /// Java heap's size. They make so little garbage that nothing else might. Call it with no lock held.
    void pace() {
        long committedBytes = budget.committedBytes();
        long floor = floorBytes.accumulateAndGet(committedBytes, Math::min);
        long allowanceBytes = Math.max(floor, Runtime.getRuntime().maxMemory() / 4);
        if (committedBytes - floor > allowanceBytes && floorBytes.compareAndSet(floor, committedBytes)) {
            System.gc();
        }
    }

    private boolean purgeAll() {
        boolean purged = false;
        for (CorePool pool : members.snapshot()) {
            purged |= pool.purgeQuietly();
        }
        return purged;
    }

    private boolean awaitCollector(int round) {
        if (round >= MAX_WAIT_ROUNDS || (round == 0 && collectableCount.get() == 0)) {
            return false;
        }
        if (round == 0) {
            System.gc();
        }
        boolean interrupted = Thread.interrupted();
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1L << round));
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        OwnerWatch.closeOrphans();
        return true;
    }
}
