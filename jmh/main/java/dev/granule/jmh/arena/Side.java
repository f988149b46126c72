package dev.granule.jmh.arena;

/// Whose arena serves a [Request].
public enum Side {
    GRANULE,
    JDK
}
