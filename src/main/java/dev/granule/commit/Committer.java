package dev.granule.commit;

/// Keeps commit masks and the budget in step: a granule is charged exactly while its bit is set.
///
/// The budget may be shared with other allocators, so this one's share is counted here. Guarded by its lock.
public final class Committer {
    private final CommitBudget budget;
    private long committedBytes;
    private long peakBytes;

    public Committer(CommitBudget budget) {
        this.budget = budget;
    }

    public long committedBytes() {
        return committedBytes;
    }

    public long peakBytes() {
        return peakBytes;
    }

    /// Commits every granule that the range touches, and returns the size of those that were not committed before.
    ///
    /// @throws Refusal at the limit, having committed none
    public long commit(CommitMask mask, long from, long to) {
        long freshBytes = mask.uncommittedBytes(from, to);
        if (freshBytes == 0) {
            return 0;
        }
        if (!budget.tryCharge(freshBytes)) {
            throw Refusal.atCommitLimit();
        }
        committedBytes += mask.commit(from, to);
        peakBytes = Math.max(peakBytes, committedBytes);
        return freshBytes;
    }

    /// Call this only after the system has taken the pages back. Returns the size of the granules that were
    /// committed.
    public long uncommit(CommitMask mask, long from, long to) {
        long freedBytes = mask.uncommit(from, to);
        committedBytes -= freedBytes;
        budget.refund(freedBytes);
        return freedBytes;
    }
}
