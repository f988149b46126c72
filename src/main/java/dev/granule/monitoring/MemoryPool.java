package dev.granule.monitoring;

import dev.granule.pool.OpenPool;
import dev.granule.pool.PoolTotals;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Optional;

/// A live view of a space or a code heap, from a [PoolWatch]. Thread-safe, and it does not keep its subject alive.
///
/// Each figure is read anew, at the cost of the subject's `stats()`. Once the subject is gone its sizes are 0, while
/// its limit and its refusals stay as they were last read.
public final class MemoryPool {
    /// What a pool is a view of. A later release may add kinds.
    public enum Kind {
        /// An [dev.granule.arena.ElasticSpace], with all its arenas and heaps.
        SPACE,
        /// A [dev.granule.codeheap.CodeHeap], or the optimized region of a code cache.
        CODE_HEAP
    }

    private final String name;
    private final Kind kind;
    private final WeakReference<OpenPool> subject;
    private final Runnable whenCollected;
    private volatile PoolTotals last = new PoolTotals(0, 0, 0, 0, Long.MAX_VALUE, 0);

    MemoryPool(OpenPool pool, ReferenceQueue<OpenPool> collected, Runnable whenCollected) {
        this.name = pool.name();
        this.kind = pool.isCodeHeap() ? Kind.CODE_HEAP : Kind.SPACE;
        this.subject = new WeakReference<>(pool, collected);
        this.whenCollected = whenCollected;
    }

    /// The name that its builder was given. Several pools may have the same.
    public String name() {
        return name;
    }

    /// What it is a view of.
    public Kind kind() {
        return kind;
    }

    /// Its address space, which for a code heap is the capacity.
    public long reservedBytes() {
        return read().reservedBytes();
    }

    /// The memory that counts against the limit.
    public long committedBytes() {
        return read().committedBytes();
    }

    /// The size of the live blocks, each rounded up as its allocator does.
    public long usedBytes() {
        return read().usedBytes();
    }

    /// The part of the committed memory that is kept for reuse.
    public long retainedBytes() {
        return read().retainedBytes();
    }

    /// The commit limit, or a code heap's capacity if that is less; [Long#MAX_VALUE] if there is none.
    public long limitBytes() {
        return read().limitBytes();
    }

    /// How many requests have ended in a `MemoryLimitException`.
    public long refusalCount() {
        return read().refusalCount();
    }

    @Override
    public String toString() {
        return "MemoryPool[" + name + "]";
    }

    WeakReference<OpenPool> subject() {
        return subject;
    }

    private PoolTotals read() {
        OpenPool pool = subject.get();
        if (pool == null) {
            whenCollected.run();
        }
        Optional<PoolTotals> now = pool == null ? Optional.empty() : pool.totals();
        PoolTotals before = last;
        PoolTotals totals = now.orElseGet(() -> new PoolTotals(0, 0, 0, 0, before.limitBytes(), before.refusalCount()));
        last = totals;
        return totals;
    }
}
