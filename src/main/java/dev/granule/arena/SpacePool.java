package dev.granule.arena;

import dev.granule.arena.space.Space;
import dev.granule.pool.OpenPool;
import dev.granule.pool.PoolTotals;
import java.util.Optional;

/// A space in the list of pools.
final class SpacePool extends OpenPool {
    private final Space space;

    SpacePool(Space space) {
        super(space.name(), false);
        this.space = space;
    }

    @Override
    public Optional<PoolTotals> totals() {
        SpaceStats stats = SpaceSurvey.stats(space);
        return Optional.of(new PoolTotals(
                stats.reservedBytes(),
                stats.committedBytes(),
                stats.usedBytes(),
                stats.retainedBytes(),
                stats.commitLimitBytes(),
                stats.refusalCount()));
    }
}
