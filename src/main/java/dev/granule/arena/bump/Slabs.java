package dev.granule.arena.bump;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.CarrierLock;
import dev.granule.concurrent.Stripes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The first memory of small arenas, when a space has many: a *slab* is one page, cut into equal *slices*. A slice
/// costs its arena no chunk header, and a fraction of a page. Thread-safe.
///
/// A slab belongs to one bin for good, and is guarded by that bin's lock. It is on the bin's list exactly while it has
/// both free and taken slices. When the last one is given back, so is the slab.
public final class Slabs {
    static final long MAX_SLICE_BYTES = 4096;

    private static final long SLAB_BYTES = 4096;

    /// Whole cache lines, so that arenas of different threads share none.
    private static final int[] SLICE_BYTES = {448, 1024, (int) MAX_SLICE_BYTES};

    static final long SLICE_ALIGNMENT_BYTES = 64;

    /// The partly taken slabs of one stripe and one slice size.
    private static final class Bin {
        final CarrierLock lock = new CarrierLock();
        final int sliceBytes;

        @Nullable
        Slab first;

        Bin(int sliceBytes) {
            this.sliceBytes = sliceBytes;
        }

        int allSlices() {
            return (1 << (SLAB_BYTES / sliceBytes)) - 1;
        }
    }

    static final class Slab {
        private final Bin bin;
        private final Chunk chunk;
        private int takenSlices;
        private @Nullable Slab previous;
        private @Nullable Slab next;

        private Slab(Bin bin, Chunk chunk) {
            this.bin = bin;
            this.chunk = chunk;
        }

        long sliceBytes() {
            return bin.sliceBytes;
        }

        long addressOf(int slice) {
            return chunk.address() + slice * sliceBytes();
        }

        Chunk headerOf(int slice) {
            return chunk.slice(addressOf(slice), sliceBytes());
        }
    }

    record Slice(Slab slab, int index) {}

    private final ChunkManager manager;
    private final Bin[] bins = new Bin[Stripes.COUNT * SLICE_BYTES.length];

    public Slabs(ChunkManager manager) {
        this.manager = manager;
        for (int index = 0; index < bins.length; index++) {
            bins[index] = new Bin(SLICE_BYTES[index % SLICE_BYTES.length]);
        }
    }

    /// The smallest slice that holds the block, with any content.
    ///
    /// @throws Refusal if that takes a new slab, and there is no memory for one
    Slice take(long blockBytes) {
        int size = 0;
        while (SLICE_BYTES[size] < blockBytes) {
            size++;
        }
        Bin bin = bins[Stripes.ofCurrentThread() * SLICE_BYTES.length + size];
        try (var _ = bin.lock.hold()) {
            Slab slab = bin.first;
            if (slab == null) {
                slab = new Slab(bin, manager.take(SLAB_BYTES, SLAB_BYTES, SLAB_BYTES));
                link(slab);
            }
            int index = Integer.numberOfTrailingZeros(~slab.takenSlices);
            slab.takenSlices |= 1 << index;
            if (slab.takenSlices == bin.allSlices()) {
                unlink(slab);
            }
            return new Slice(slab, index);
        }
    }

    void release(Slab slab, int index) {
        try (var _ = slab.bin.lock.hold()) {
            if (slab.takenSlices == slab.bin.allSlices()) {
                link(slab);
            }
            slab.takenSlices &= ~(1 << index);
            if (slab.takenSlices != 0) {
                return;
            }
            unlink(slab);
        }
        manager.release(List.of(slab.chunk));
    }

    /// Checks every list.
    public void verify() {
        for (Bin bin : bins) {
            try (var _ = bin.lock.hold()) {
                for (Slab slab = bin.first; slab != null; slab = slab.next) {
                    boolean linked = slab.next == null || slab.equals(slab.next.previous);
                    if (!linked || slab.takenSlices <= 0 || slab.takenSlices >= bin.allSlices()) {
                        throw new IllegalStateException("the slab in " + slab.chunk + " does not belong on its list");
                    }
                }
            }
        }
    }

    private static void link(Slab slab) {
        slab.previous = null;
        slab.next = slab.bin.first;
        if (slab.next != null) {
            slab.next.previous = slab;
        }
        slab.bin.first = slab;
    }

    private static void unlink(Slab slab) {
        if (slab.previous == null) {
            slab.bin.first = slab.next;
        } else {
            slab.previous.next = slab.next;
        }
        if (slab.next != null) {
            slab.next.previous = slab.previous;
        }
        slab.previous = null;
        slab.next = null;
    }
}
