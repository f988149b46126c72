package dev.granule.arena;

import dev.granule.concurrent.Stripes;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// The cores of closed arenas, ready for the next ones. Opening and closing then take one atomic operation each.
///
/// A core is in at most one slot, and belongs to whichever thread takes it out. Thread-safe, without a lock.
final class IdleCores {
    /// Enough for a few nested arenas.
    static final int PER_STRIPE = 4;

    /// Keeps the slots of different stripes on different cache lines.
    private static final int STRIDE = 64;

    private final AtomicReferenceArray<@Nullable Lease> slots =
            new AtomicReferenceArray<>((Stripes.COUNT + 1) * STRIDE);

    @Nullable
    Lease take() {
        int first = firstSlot(Stripes.ofCurrentThread());
        for (int slot = first; slot < first + PER_STRIPE; slot++) {
            Lease lease = slots.get(slot);
            if (lease != null && slots.compareAndSet(slot, lease, null)) {
                return lease;
            }
        }
        return null;
    }

    /// False if the thread's stripe is full.
    boolean offer(Lease lease) {
        int first = firstSlot(Stripes.ofCurrentThread());
        for (int slot = first; slot < first + PER_STRIPE; slot++) {
            if (slots.compareAndSet(slot, null, lease)) {
                return true;
            }
        }
        return false;
    }

    void drain(Consumer<Lease> receiver) {
        for (int stripe = 0; stripe < Stripes.COUNT; stripe++) {
            for (int slot = firstSlot(stripe); slot < firstSlot(stripe) + PER_STRIPE; slot++) {
                Lease lease = slots.getAndSet(slot, null);
                if (lease != null) {
                    receiver.accept(lease);
                }
            }
        }
    }

    private static int firstSlot(int stripe) {
        return (stripe + 1) * STRIDE;
    }
}
