package dev.granule.codeheap;

/// Where a block is in its life. The heap only reports this: it never frees or protects a block because of it.
public enum BlockState {
    /// Allocated, and still being written.
    UNDER_CONSTRUCTION,
    /// In use.
    ACTIVE,
    /// No longer entered, though it may still be running.
    INACTIVE,
    /// Invalid, because an assumption of its compiler has failed.
    DEOPTIMIZED
}
