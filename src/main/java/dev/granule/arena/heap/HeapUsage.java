package dev.granule.arena.heap;

import dev.granule.arena.pages.PageTotals;
import dev.granule.arena.pages.SizeClasses;
import java.util.ArrayList;
import java.util.List;

/// What a heap holds. It is exact if no operation was under way while it was counted.
///
/// @param classes the size classes that have a slab, smallest first
public record HeapUsage(List<ClassUsage> classes, PageTotals pages) {
    /// The slots of one size class.
    public record ClassUsage(long blockBytes, long liveCount, long cachedCount, long freeCount) {}

    static HeapUsage of(List<BlockCache> caches, SlabPools pools, PageTotals pages) {
        long[] takenCounts = new long[SizeClasses.COUNT];
        long[] slotCounts = new long[SizeClasses.COUNT];
        pools.addCounts(takenCounts, slotCounts);
        List<ClassUsage> classes = new ArrayList<>();
        for (int sizeClass = 0; sizeClass < SizeClasses.COUNT; sizeClass++) {
            long cachedCount = 0;
            for (BlockCache cache : caches) {
                cachedCount += cache.count(sizeClass);
            }
            long takenCount = takenCounts[sizeClass];
            cachedCount = Math.clamp(cachedCount, 0, takenCount);
            if (slotCounts[sizeClass] > 0) {
                classes.add(new ClassUsage(
                        SizeClasses.blockBytes(sizeClass),
                        takenCount - cachedCount,
                        cachedCount,
                        slotCounts[sizeClass] - takenCount));
            }
        }
        return new HeapUsage(classes, pages);
    }

    public long liveCount() {
        return pages.blockCount()
                + classes.stream().mapToLong(ClassUsage::liveCount).sum();
    }

    /// The usable sizes of the live blocks.
    public long liveBytes() {
        return pages.blockBytes()
                + classes.stream()
                        .mapToLong(usage -> usage.liveCount * usage.blockBytes)
                        .sum();
    }
}
