package dev.granule.chunk;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.CommitMask;

/// Keeps commit masks and the budget in step: a granule is charged exactly while its bit is set.
///
/// The budget may be shared with other managers, so this one's share is counted here. Guarded by the manager's lock.
final class Committer {
    private final CommitBudget budget;
    private long committedBytes;
    private long peakBytes;

    Committer(CommitBudget budget) {
        this.budget = budget;
    }

    long committedBytes() {
        return committedBytes;
    }

    long peakBytes() {
        return peakBytes;
    }

    /// Commits every granule that the range touches, or throws [Refusal] and commits none.
    void commit(CommitMask mask, long from, long to) {
        long missingBytes = mask.uncommittedBytes(from, to);
        if (missingBytes == 0) {
            return;
        }
        if (!budget.tryCharge(missingBytes)) {
            throw Refusal.atCommitLimit();
        }
        committedBytes += mask.commit(from, to);
        peakBytes = Math.max(peakBytes, committedBytes);
    }

    /// Call this only after the system has taken the pages back.
    void uncommit(CommitMask mask, long from, long to) {
        long freedBytes = mask.uncommit(from, to);
        committedBytes -= freedBytes;
        budget.refund(freedBytes);
    }
}
