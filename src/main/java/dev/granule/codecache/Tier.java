package dev.granule.codecache;

/// The region that a compilation is for.
public enum Tier {
    /// Compiled on first use. The cache counts its invocations, and may move or evict it.
    BASELINE,

    /// Compiled when the invocation counter runs out. It has no counter, and stays in place until it is
    /// [invalidated][CodeMethod#invalidate()] or the cache closes.
    OPTIMIZED
}
