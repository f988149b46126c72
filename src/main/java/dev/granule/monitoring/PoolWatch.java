package dev.granule.monitoring;

import static java.util.Objects.requireNonNull;

import dev.granule.concurrent.IdleTask;
import dev.granule.pool.OpenPool;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;

/// Follows the spaces and code heaps of this process as they open and close, for a metrics library. Thread-safe.
///
/// A space counts as open until it and all that was opened in it are closed. One that is collected without having
/// been closed is reported as closed soon after its figures are next read, or when any pool next opens or closes.
public final class PoolWatch implements AutoCloseable {
    private final Consumer<MemoryPool> opened;
    private final Consumer<MemoryPool> closed;
    private final Consumer<OpenPool> listener = this::update;
    private final ReferenceQueue<OpenPool> collected = new ReferenceQueue<>();
    private final IdleTask sweep = new IdleTask(Duration.ZERO, this::dropCollected);

    // Guarded by this. Both maps have each pool that is shown, but the first forgets those that are collected.
    private final Map<OpenPool, MemoryPool> bySubject = new WeakHashMap<>();
    private final Map<Reference<?>, MemoryPool> byReference = new HashMap<>();
    private boolean stopped;

    private PoolWatch(Consumer<MemoryPool> opened, Consumer<MemoryPool> closed) {
        this.opened = requireNonNull(opened);
        this.closed = requireNonNull(closed);
    }

    /// Gives `opened` each pool that is open now, and each that opens later; and gives `closed` the same object
    /// when that pool closes. The watch keeps both actions alive until the caller closes it.
    ///
    /// The actions run one at a time, as a rule on the thread that opens or closes the pool. They should be quick,
    /// and should not open or close a pool. What they throw goes to that thread's uncaught exception handler.
    public static PoolWatch start(Consumer<MemoryPool> opened, Consumer<MemoryPool> closed) {
        PoolWatch watch = new PoolWatch(opened, closed);
        OpenPool.addListener(watch.listener);
        return watch;
    }

    /// Reports each remaining pool as closed, and then nothing more. Closing again does no harm.
    @Override
    public synchronized void close() {
        stopped = true;
        OpenPool.removeListener(listener);
        sweep.cancel();
        bySubject.clear();
        List.copyOf(byReference.keySet()).forEach(this::drop);
    }

    private synchronized void update(OpenPool subject) {
        dropCollected();
        if (!subject.isOpen()) {
            MemoryPool pool = bySubject.remove(subject);
            if (pool != null) {
                drop(pool.subject());
            }
        } else if (!stopped && !bySubject.containsKey(subject)) {
            MemoryPool pool = new MemoryPool(subject, collected, sweep::request);
            bySubject.put(subject, pool);
            byReference.put(pool.subject(), pool);
            tell(opened, pool);
        }
    }

    private synchronized void dropCollected() {
        for (Reference<?> gone = collected.poll(); gone != null; gone = collected.poll()) {
            drop(gone);
        }
    }

    private void drop(Reference<?> subject) {
        MemoryPool pool = byReference.remove(subject);
        if (pool != null) {
            tell(closed, pool);
        }
    }

    /// A broken metric must not stop a space from opening or closing.
    private static void tell(Consumer<MemoryPool> action, MemoryPool pool) {
        try {
            action.accept(pool);
        } catch (RuntimeException failure) {
            IdleTask.reportUncaught(failure);
        }
    }
}
