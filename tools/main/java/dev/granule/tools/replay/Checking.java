package dev.granule.tools.replay;

/// What a replay does with the bytes of its blocks.
public enum Checking {
    /// It fills every byte, and checks each before the block is freed or resized.
    EVERY_BYTE,
    /// It writes a byte to each page, and checks the first. This is for timing.
    EVERY_PAGE,
    /// It leaves them alone, as the allocator has none.
    NONE
}
