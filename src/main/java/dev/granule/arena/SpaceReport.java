package dev.granule.arena;

import java.util.List;

/// Where each committed byte of a space is. Immutable; its `toString()` is a text like that of `jcmd VM.metaspace`.
///
/// The used bytes and the lines of [#waste] always add up to the committed bytes. If arenas were allocating while the
/// report was made, the split between them may be off by what those arenas did meanwhile.
public sealed interface SpaceReport permits SpaceSurvey.Report {
    /// The space's name.
    String name();

    /// The totals.
    SpaceStats stats();

    /// The committed bytes that are not used, by cause.
    Waste waste();

    /// The thirteen chunk sizes, largest first.
    List<ChunkCount> chunks();

    /// The ten open arenas with the most committed memory, largest first.
    List<ArenaSummary> largestArenas();

    /// The arenas that the collector has found unreachable though they were never closed, largest first.
    List<ArenaSummary> droppedArenas();

    /// The open heaps, oldest first.
    default List<HeapSummary> heaps() {
        return List.copyOf(((SpaceSurvey.Report) this).heapFigures());
    }

    /// Committed memory that holds no live block. Immutable.
    sealed interface Waste permits SpaceSurvey.WasteLines {
        /// Chunks of closed arenas that are set aside for the next arena of the same thread.
        long committedUnusedBytes();

        /// Alignment padding, and the ends of chunks that an arena has left behind, too small to salvage.
        long wasteInChunksInUseBytes();

        /// What open arenas have committed ahead of their next allocation.
        long freeInChunksInUseBytes();

        /// Headers within chunks. There are none, since all bookkeeping is on the Java heap.
        long overheadInChunksInUseBytes();

        /// Free chunks that are not yet purged, or that share a granule with a chunk in use.
        long inFreeChunksBytes();

        /// Freed and salvaged blocks that wait for reuse in their arena, and all in heaps that is not live.
        long deallocatedBytes();

        /// The sum of the other six.
        default long totalBytes() {
            return committedUnusedBytes()
                    + wasteInChunksInUseBytes()
                    + freeInChunksInUseBytes()
                    + overheadInChunksInUseBytes()
                    + inFreeChunksBytes()
                    + deallocatedBytes();
        }
    }

    /// How many chunks of one size there are. A block above 4 MiB counts as the root chunks that it covers.
    ///
    /// @param chunkBytes the size of each
    /// @param inUseCount held by arenas and heaps, or set aside for them
    /// @param freeCount on the free lists
    record ChunkCount(long chunkBytes, long inUseCount, long freeCount) {}

    /// One open arena.
    ///
    /// @param name as given when it was opened, or else a description
    /// @param usedBytes in its live blocks
    /// @param committedBytes in all its chunks
    record ArenaSummary(String name, long usedBytes, long committedBytes) {}

    /// One open heap. Immutable. The report's text also has its size classes.
    sealed interface HeapSummary permits SpaceSurvey.HeapFigures {
        /// As given when it was opened.
        String name();

        /// How many live blocks it has.
        long blockCount();

        /// The usable sizes of those blocks.
        long usedBytes();

        /// The committed bytes in all its pages.
        long committedBytes();
    }
}
