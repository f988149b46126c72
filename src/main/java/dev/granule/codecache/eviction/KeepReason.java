package dev.granule.codecache.eviction;

/// Why baseline code survives a cycle. All but the first are the protections that a user can choose.
public enum KeepReason {
    ON_STACK,
    DIRECT_CALLEE,
    JUST_COMPILED,
    NEAR_THRESHOLD,
    TYPE_PROFILE,
    BUSY
}
