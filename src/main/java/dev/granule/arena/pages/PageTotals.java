package dev.granule.arena.pages;

/// A page heap's counters at one moment.
///
/// @param blockCount the live blocks that have whole pages to themselves
/// @param blockBytes the size of those pages
/// @param idleBytes committed, and ready to be purged
public record PageTotals(long blockCount, long blockBytes, long committedBytes, long idleBytes) {}
