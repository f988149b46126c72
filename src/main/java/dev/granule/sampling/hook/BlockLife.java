package dev.granule.sampling.hook;

/// Whether one sampled block is still allocated. Thread-safe, and holds neither the block's segment nor its scope.
///
/// Reference-counted: when the last holder lets go, the allocator forgets the block, so samples that nobody follows
/// cost no memory.
public interface BlockLife {
    /// Whether the block is neither freed, evicted nor closed with its arena. Meaningful only to a holder.
    boolean isLive();

    /// What else the block answers for.
    default Overhead overhead() {
        return Overhead.NONE;
    }

    /// Adds a holder. The caller must be one already, or be inside the callback that was given the sample.
    void retain();

    /// Undoes one [#retain()].
    void release();
}
