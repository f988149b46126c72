package dev.granule.arena;

/// The main figures of a space at one moment. Immutable.
///
/// Arenas and heaps are not stopped to be counted, so [#usedBytes] and [#openArenaCount] are exact only at rest.
public sealed interface SpaceStats permits SpaceSurvey.Stats {
    /// Address space that is mapped. It takes no memory until it is committed.
    long reservedBytes();

    /// The most that was ever reserved.
    long peakReservedBytes();

    /// Memory charged to the limit. No other page of the space is resident.
    long committedBytes();

    /// The most that was ever committed.
    long peakCommittedBytes();

    /// The live blocks, each rounded up: to 8 bytes in an arena, and to its usable size in a heap.
    long usedBytes();

    /// The commit limit, which other spaces may share; [Long#MAX_VALUE] if there is none.
    long commitLimitBytes();

    /// The arenas not yet closed.
    long openArenaCount();

    /// The part of the committed memory that is kept for reuse: what closed arenas have left, and heaps' free
    /// pages.
    default long retainedBytes() {
        return reuse().retainedBytes();
    }

    /// The total that was committed again after it had gone back. If it keeps rising, the program pays for page
    /// faults that a longer purge delay or a higher retain limit would spare it.
    default long refaultedBytes() {
        return reuse().refaultedBytes();
    }

    /// How many requests have ended in a `MemoryLimitException`.
    default long refusalCount() {
        return reuse().refusalCount();
    }

    /// For the default methods: to a check of compatibility, a new abstract method is a break, even in a sealed
    /// type.
    private SpaceSurvey.Reuse reuse() {
        return ((SpaceSurvey.Stats) this).reuse();
    }
}
