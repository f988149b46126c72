package dev.granule.codeheap;

/// What one granule of a [CodeHeapSnapshot] holds. Immutable. A block counts in every granule that it touches.
///
/// @param address the raw address at which the granule starts
/// @param tier1 the tier 1 methods in it
/// @param tier2 the tier 2 methods in it
/// @param other the stubs, adapters, blobs and data in it
public record GranuleSummary(long address, Share tier1, Share tier2, Share other) {
    /// What one group of blocks has in a granule. Immutable.
    ///
    /// @param blockCount how many of the blocks touch the granule
    /// @param usedBytes how much of the granule they take
    /// @param newestCompilationId the highest compilation id of those that are methods; 0 for none
    public record Share(int blockCount, long usedBytes, long newestCompilationId) {}

    /// The three groups together.
    public Share total() {
        return new Share(
                tier1.blockCount + tier2.blockCount + other.blockCount,
                tier1.usedBytes + tier2.usedBytes + other.usedBytes,
                Math.max(tier1.newestCompilationId, tier2.newestCompilationId));
    }
}
