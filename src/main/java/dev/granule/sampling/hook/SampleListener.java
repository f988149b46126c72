package dev.granule.sampling.hook;

import java.lang.foreign.MemorySegment;

/// Receives the samples of all allocators.
public interface SampleListener {
    /// Called on the allocating thread with no allocator lock held, and never from within itself.
    ///
    /// @param life follows the block until this call returns, and for longer if it is retained
    void sampled(MemorySegment block, String owner, long intervalBytes, BlockLife life);
}
