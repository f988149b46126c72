package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.pool.OpenPool;
import dev.granule.pool.PoolTotals;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/// A code heap in the list of pools.
final class HeapPool extends OpenPool {
    private final HeapSource source;
    private final AtomicLong refusalCount = new AtomicLong();

    HeapPool(String name, HeapSource source) {
        super(name, true);
        this.source = source;
    }

    void countRefusal() {
        refusalCount.incrementAndGet();
    }

    @Override
    public Optional<PoolTotals> totals() {
        return source.totalsIfOpen().map(this::inCommon);
    }

    private PoolTotals inCommon(HeapTotals totals) {
        return new PoolTotals(
                totals.capacityBytes(),
                totals.committedBytes(),
                totals.usedBytes(),
                totals.retainedBytes(),
                Math.min(totals.commitLimitBytes(), totals.capacityBytes()),
                refusalCount.get());
    }
}
