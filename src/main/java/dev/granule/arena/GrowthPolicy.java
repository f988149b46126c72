package dev.granule.arena;

import dev.granule.arena.bump.Growth;

/// How large the chunks are that an arena takes as it fills. Every policy serves requests of any size.
///
/// Each new chunk is about four times the arena so far, up to the policy's largest step. A large arena goes on to steps
/// in proportion to its size, at most 16 MiB. Only the part of a chunk that fills is committed. When a space has many
/// arenas, a `MICRO` or `STANDARD` one starts with a slice of a page instead.
public enum GrowthPolicy {
    /// Steps of 1 KiB to 4 KiB, for great numbers of arenas that hold a few blocks each.
    MICRO(1 << 10, 4 << 10),

    /// Steps of 4 KiB to 16 KiB. This is the default, and the cheapest to open and close.
    STANDARD(4 << 10, 16 << 10),

    /// Steps of 256 KiB to 4 MiB, for arenas known to hold megabytes.
    LARGE(256 << 10, 4 << 20);

    @SuppressWarnings("ImmutableEnumChecker") // It is a record of two numbers.
    final Growth growth;

    GrowthPolicy(long firstStepBytes, long largestStepBytes) {
        this.growth = new Growth(firstStepBytes, largestStepBytes);
    }
}
