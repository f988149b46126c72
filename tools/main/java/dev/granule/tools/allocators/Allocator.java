package dev.granule.tools.allocators;

import java.util.Map;

/// An allocator that `granule compare` can replay a trace on. To measure your own, implement this in a public class
/// with a public constructor that takes nothing, and pass its name to `--allocators`.
///
/// One thread makes an instance, calls it, and closes it. A failure is any exception, and ends that allocator's run.
///
/// Arenas and blocks have small numbers, fit to index an array, which are reused after they end. Arena 0 holds the
/// blocks that belong to no arena. Sizes are positive, and alignments are powers of two.
public interface Allocator extends AutoCloseable {
    /// Returns the raw address of a new block, which need not be zeroed; 0 for a failure.
    long allocate(int arena, int block, long sizeBytes, long alignmentBytes);

    /// Frees a block.
    void free(int arena, int block, long address, long sizeBytes);

    /// Whether [#reallocate] works. If not, the replay allocates, copies and frees.
    default boolean canReallocate() {
        return false;
    }

    /// Resizes a block and keeps its contents. Returns its raw address; 0 for a failure.
    default long reallocate(
            int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        throw new UnsupportedOperationException("reallocate");
    }

    /// Comes before an arena's first block.
    default void openArena(int arena) {}

    /// Frees all blocks of an arena and returns true; or returns false, and the replay frees them one by one.
    default boolean closeArena(int arena) {
        return false;
    }

    /// What the allocator does in place of an operation that it lacks, for the report. The stand-ins for
    /// [#reallocate] and [#closeArena] are reported without this.
    default String note() {
        return "";
    }

    /// The allocator's own figures after the replay, which `--json` prints under their keys.
    default Map<String, Long> figures() {
        return Map.of();
    }

    /// Comes after every block is freed.
    @Override
    default void close() {}
}
