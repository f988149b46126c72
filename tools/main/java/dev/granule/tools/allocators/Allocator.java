package dev.granule.tools.allocators;

import java.util.Map;
import java.util.Optional;

/// An allocator that `granule compare` can replay a trace on. To measure your own, implement this in a public class
/// with a public constructor that takes nothing, and pass its name to `--allocators`.
///
/// One thread makes an instance, calls it, and closes it. A failure is any exception, and ends that allocator's run.
/// An allocator that is thread-safe says so through [#serveThreads] and [#forCopy].
///
/// Arenas and blocks have small numbers, fit to index an array, which are reused after they end. Arena 0 holds the
/// blocks that belong to no arena. Sizes are positive, and alignments are powers of two.
public interface Allocator extends AutoCloseable {
    /// Keys of [#figures] that the report shows.
    String PEAK_COMMITTED = "peakCommittedBytes";

    String END_COMMITTED = "endCommittedBytes";

    /// Returns the raw address of a new block, which need not be zeroed; 0 for a failure.
    long allocate(int arena, int block, long sizeBytes, long alignmentBytes);

    /// Frees a block.
    void free(int arena, int block, long address, long sizeBytes);

    /// Frees a block that was never resized and is aligned to 8 bytes at most, as C's `free_sized` requires.
    default void freeSized(int arena, int block, long address, long sizeBytes) {
        free(arena, block, address, sizeBytes);
    }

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

    /// Comes first, if the trace names several threads. Return true to be called by all of them at once; the calls
    /// for one block, and an arena's opening and closing, still happen in order. Return false if the allocator is
    /// confined, and one thread replays the whole trace.
    ///
    /// @param arenaCount one more than the highest arena number that will come
    /// @param blockCount one more than the highest block number
    default boolean serveThreads(int arenaCount, int blockCount) {
        return false;
    }

    /// Takes the place of [#openArena] where another thread will use the arena or its blocks. Other arenas stay
    /// with the thread that opens them.
    default void openSharedArena(int arena) {
        openArena(arena);
    }

    /// Takes the place of [#allocate] where another thread will resize or free the block.
    default long allocateShared(int arena, int block, long sizeBytes, long alignmentBytes) {
        return allocate(arena, block, sizeBytes, alignmentBytes);
    }

    /// For `--threads`: an instance that takes its memory from the same place as this one, for another copy of the
    /// trace, with numbers of its own. The copy's thread calls this, and the result is never closed. If it is
    /// empty, each copy gets a new instance, and the report says that they share nothing.
    default Optional<Allocator> forCopy() {
        return Optional.empty();
    }

    /// Comes when the trace has ended and the idling begins, in the pass that measures memory.
    default void idle() {}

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
