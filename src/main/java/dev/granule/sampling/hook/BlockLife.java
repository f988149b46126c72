package dev.granule.sampling.hook;

/// Whether one sampled block is still allocated. Thread-safe, and holds neither the block's segment nor its scope.
///
/// Reference-counted: when the last holder lets go, the allocator's [LiveSamples] forgets the block, so samples that
/// nobody follows cost no memory.
public final class BlockLife {
    private final LiveSamples table;
    private volatile boolean live = true;

    // Guarded by the table's lock.
    long address;
    int holderCount = 1;

    BlockLife(LiveSamples table, long address) {
        this.table = table;
        this.address = address;
    }

    /// Whether the block is neither freed, evicted nor closed with its arena. Meaningful only to a holder.
    public boolean isLive() {
        return live;
    }

    /// Adds a holder. The caller must be one already, or be inside [SampleListener#sampled].
    public void retain() {
        table.retain(this);
    }

    /// Undoes one [#retain()].
    public void release() {
        table.release(this);
    }

    void end() {
        live = false;
    }
}
