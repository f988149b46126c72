package dev.granule.pool;

/// The figures that spaces and code heaps have in common. The exported `MemoryPool` explains each.
public record PoolTotals(
        long reservedBytes,
        long committedBytes,
        long usedBytes,
        long retainedBytes,
        long limitBytes,
        long refusalCount) {}
