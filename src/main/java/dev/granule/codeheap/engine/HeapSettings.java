package dev.granule.codeheap.engine;

import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.HeapMemory;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/// All that a heap is made from.
///
/// @param newestCompilationId shared by heaps whose methods come from the same compilers, so that ages compare
record HeapSettings(
        String name,
        HeapMemory memory,
        Geometry geometry,
        long commitLimitBytes,
        long retainLimitBytes,
        Duration purgeDelay,
        AtomicLong newestCompilationId) {}
