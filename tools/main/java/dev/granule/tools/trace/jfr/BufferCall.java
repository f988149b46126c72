package dev.granule.tools.trace.jfr;

/// One of Netty's buffer events.
///
/// @param pooled whether it is from the pooled allocator, and not the adaptive one
/// @param roomBytes what the allocator set aside, which stays the same until the buffer moves
record BufferCall(long epochNanos, Kind kind, boolean pooled, long thread, long address, int sizeBytes, int roomBytes) {
    enum Kind {
        ALLOCATION,
        /// Has the old address. An allocation on the same thread follows with the new one, and nothing frees
        /// the old.
        REALLOCATION,
        RELEASE
    }
}
