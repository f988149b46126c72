package dev.granule.arena.bump;

/// Where the committed bytes of one or more arenas are. What the other three leave over is free for bumping.
///
/// @param usedBytes in live blocks, each rounded up to a word
/// @param deallocatedBytes in freed or salvaged blocks that wait for reuse
/// @param wasteBytes in alignment padding, and at the ends of retired chunks if not salvaged
public record ArenaUsage(long committedBytes, long usedBytes, long deallocatedBytes, long wasteBytes) {
    public static final ArenaUsage NOTHING = new ArenaUsage(0, 0, 0, 0);

    public ArenaUsage plus(ArenaUsage other) {
        return new ArenaUsage(
                committedBytes + other.committedBytes,
                usedBytes + other.usedBytes,
                deallocatedBytes + other.deallocatedBytes,
                wasteBytes + other.wasteBytes);
    }
}
