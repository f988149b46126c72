package dev.granule.codecache.region;

/// The sizes and limits that a cache was built with, as its builder describes them.
public record CacheSettings(
        String name,
        long bootBytes,
        long baselineBytes,
        long optimizedBytes,
        int promotionThreshold,
        int stackReserveBytes) {}
