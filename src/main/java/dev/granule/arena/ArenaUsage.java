package dev.granule.arena;

/// Where the committed bytes of one or more arenas are. What the other three leave over is free for bumping.
///
/// @param usedBytes in live blocks, with their rounding and padding
/// @param deallocatedBytes in freed or salvaged blocks that wait for reuse
/// @param wasteBytes at the ends of retired chunks, and not salvaged
record ArenaUsage(long committedBytes, long usedBytes, long deallocatedBytes, long wasteBytes) {
    static final ArenaUsage NOTHING = new ArenaUsage(0, 0, 0, 0);

    ArenaUsage plus(ArenaUsage other) {
        return new ArenaUsage(
                committedBytes + other.committedBytes,
                usedBytes + other.usedBytes,
                deallocatedBytes + other.deallocatedBytes,
                wasteBytes + other.wasteBytes);
    }
}
