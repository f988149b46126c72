package dev.granule.pool;

import dev.granule.concurrent.Registry;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/// A space's or a code heap's place in the list of pools. Its owner keeps it alive, and the list does not.
///
/// Thread-safe. Opening and closing run the listeners, which are users' code, so the caller holds no allocator's lock.
public abstract class OpenPool {
    private static final Registry<OpenPool> ALL = new Registry<>();
    private static final Registry<Consumer<OpenPool>> LISTENERS = new Registry<>();

    private final String name;
    private final boolean isCodeHeap;
    private volatile boolean open;

    protected OpenPool(String name, boolean isCodeHeap) {
        this.name = name;
        this.isCodeHeap = isCodeHeap;
    }

    /// Shows `listener` each pool that is open, and from then on each that opens or closes. It may be shown a pool
    /// twice, and by several threads at once, so it should go by [#isOpen].
    public static void addListener(Consumer<OpenPool> listener) {
        LISTENERS.addStrongly(listener);
        List<OpenPool> pools = ALL.snapshot();
        pools.forEach(listener);
    }

    public static void removeListener(Consumer<OpenPool> listener) {
        LISTENERS.remove(listener);
    }

    /// Empty if the owner has closed and can no longer say.
    public abstract Optional<PoolTotals> totals();

    public final String name() {
        return name;
    }

    public final boolean isCodeHeap() {
        return isCodeHeap;
    }

    public final boolean isOpen() {
        return open;
    }

    public final void open() {
        open = true;
        ALL.add(this);
        tellListeners();
    }

    /// Closing again does no harm.
    public final void close() {
        open = false;
        ALL.remove(this);
        tellListeners();
    }

    private void tellListeners() {
        if (!LISTENERS.isEmpty()) {
            LISTENERS.snapshot().forEach(listener -> listener.accept(this));
        }
    }
}
