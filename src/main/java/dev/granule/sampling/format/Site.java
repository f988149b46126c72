package dev.granule.sampling.format;

import java.util.List;

/// What one call stack allocated from one owner. The exported `AllocationSite` has the same components, and explains
/// them.
public record Site(
        String owner,
        List<StackTraceElement> stack,
        boolean truncated,
        long allocatedBlocks,
        long allocatedBytes,
        long liveBlocks,
        long liveBytes) {}
