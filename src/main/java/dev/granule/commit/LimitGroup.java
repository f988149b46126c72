package dev.granule.commit;

import dev.granule.MemoryLimitException;
import dev.granule.concurrent.Pause;
import dev.granule.concurrent.Registry;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/// The allocators under one commit limit, and what they give up before that limit is reported. Thread-safe.
public final class LimitGroup {
    /// The largest size, and the largest alignment, that a block can have.
    public static final long MAX_REQUEST_BYTES = 1L << 40;

    /// Other threads may take what a purge has freed, so one round is not always enough; but the rounds must end.
    private static final int MAX_PURGE_ROUNDS = 16;

    /// The waits for the collector double, and add up to a quarter of a second.
    private static final long FIRST_WAIT_NANOS = 500_000;

    private static final int MAX_WAIT_ROUNDS = 8;

    /// One allocator of the group. Its methods are called with no lock held.
    public interface Member {
        Purger purger();

        /// Whether it has memory that only the garbage collector can show to be dead.
        boolean hasCollectable();

        /// Frees what the collector has reported as dead so far.
        void releaseCollected();
    }

    private final CommitBudget budget;
    private final Registry<Member> members = new Registry<>();

    public LimitGroup(long limitBytes) {
        budget = new CommitBudget(limitBytes);
    }

    /// Refuses a request that no limit could allow, before any arithmetic on it overflows.
    public static void requireSupported(long sizeBytes, long alignmentBytes) {
        if (sizeBytes > MAX_REQUEST_BYTES || alignmentBytes > MAX_REQUEST_BYTES) {
            throw new Refusal("a block's size and alignment can be at most 1 TiB");
        }
    }

    public CommitBudget budget() {
        return budget;
    }

    /// The group does not keep the member from being collected.
    public void add(Member member) {
        members.add(member);
    }

    /// For an allocator that its exceptions call by `kind` and `name`.
    public Share newShare(String kind, String name) {
        return new Share(kind, name);
    }

    /// One allocator's way to the limit.
    public final class Share {
        private final String kind;
        private final String name;
        private final AtomicLong refusalCount = new AtomicLong();

        private Share(String kind, String name) {
            this.kind = kind;
            this.name = name;
        }

        /// Reclaims memory and repeats a refused request. Call it with no lock held.
        ///
        /// @throws MemoryLimitException once there is nothing more to reclaim
        public long retry(long requestedBytes, Refusal first, LongSupplier attempt) {
            try {
                return reclaimAndRetry(requestedBytes, first, attempt);
            } catch (Refusal last) {
                throw refuse(requestedBytes, last);
            }
        }

        /// Counts a final refusal, and returns what the user is told of it.
        public MemoryLimitException refuse(long requestedBytes, Refusal refusal) {
            refusalCount.incrementAndGet();
            return new MemoryLimitException(
                    kind + " \"" + name + "\": " + refusal.getMessage(),
                    requestedBytes,
                    budget.committedBytes(),
                    budget.limitBytes(),
                    refusal.getCause());
        }

        /// Whether half of the limit is not committed, and at least `minFreeBytes`.
        public boolean isHalfFree(long minFreeBytes) {
            long committedBytes = budget.committedBytes();
            return budget.limitBytes() - committedBytes >= Math.max(committedBytes, minFreeBytes);
        }

        public long refusalCount() {
            return refusalCount.get();
        }
    }

    private long reclaimAndRetry(long requestedBytes, Refusal first, LongSupplier attempt) {
        if (requestedBytes > Math.min(budget.limitBytes(), MAX_REQUEST_BYTES)) {
            throw first;
        }
        try {
            return retryAfterPurges(attempt);
        } catch (Refusal refusal) {
            if (members.snapshot().stream().noneMatch(Member::hasCollectable)) {
                throw refusal;
            }
        }
        System.gc();
        for (int round = 1; ; round++) {
            // The JVM reports what it has found some time after the collection.
            Pause.forNanos(FIRST_WAIT_NANOS << round);
            members.snapshot().forEach(Member::releaseCollected);
            try {
                return retryAfterPurges(attempt);
            } catch (Refusal refusal) {
                if (round == MAX_WAIT_ROUNDS) {
                    throw refusal;
                }
            }
        }
    }

    private long retryAfterPurges(LongSupplier attempt) {
        for (int round = 1; ; round++) {
            boolean purged = false;
            for (Member member : members.snapshot()) {
                purged |= member.purger().tryPurge();
            }
            try {
                return attempt.getAsLong();
            } catch (Refusal refusal) {
                if (!purged || round == MAX_PURGE_ROUNDS) {
                    throw refusal;
                }
            }
        }
    }
}
