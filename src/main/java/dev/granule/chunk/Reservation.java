package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import dev.granule.commit.CommitMask;
import java.util.BitSet;

/// One range of reserved address space, a whole number of root chunks long, and the commit mask over it.
///
/// Every resident page lies in a granule whose bit is set. Guarded by the chunk manager's lock, except that the holder
/// of a chunk may read that chunk's bits of the mask, which nobody else changes.
final class Reservation {
    final long address;
    final long sizeBytes;
    final CommitMask mask;

    // One bit for each root chunk.

    /// Whole and free.
    final BitSet freeRoots = new BitSet();

    /// Made accessible. They stay so until the reservation is released.
    final BitSet openRoots = new BitSet();

    /// May hold data in granules that are not committed, because the system could not take the pages back.
    final BitSet staleRoots = new BitSet();

    Reservation(long address, long sizeBytes, long granuleBytes) {
        this.address = address;
        this.sizeBytes = sizeBytes;
        this.mask = new CommitMask(address, sizeBytes, granuleBytes);
    }

    long end() {
        return address + sizeBytes;
    }

    int rootCount() {
        return rootOf(end());
    }

    int rootOf(long addressWithin) {
        return (int) ((addressWithin - address) / ROOT_BYTES);
    }

    long addressOf(int root) {
        return address + root * ROOT_BYTES;
    }

    boolean isEmpty() {
        return freeRoots.nextClearBit(0) == rootCount();
    }

    void markStale(long from, long to) {
        staleRoots.set(rootOf(from), rootOf(to - 1) + 1);
    }

    /// An address in the range from which on all of it reads as zero.
    long dirtyEnd(long from, long to) {
        return Math.max(staleEnd(from, to), mask.endOfCommitted(from, to));
    }

    /// An address in the range from which on it touches no stale root.
    long staleEnd(long from, long to) {
        return Math.clamp(addressOf(staleRoots.previousSetBit(rootOf(to - 1)) + 1), from, to);
    }

    /// The first root of the free run with this size and alignment that has most of its first `neededBytes`
    /// committed, or the lowest of several; -1 if there is none. Unless any free root `mayBeWarm`, the first that
    /// fits will do.
    int findFreeRun(long runBytes, long neededBytes, long alignmentBytes, boolean mayBeWarm) {
        long enoughBytes = mayBeWarm ? neededBytes : 0;
        int runCount = (int) (runBytes / ROOT_BYTES);
        int best = -1;
        long bestBytes = -1;
        for (int first = freeRoots.nextSetBit(0); first >= 0 && bestBytes < enoughBytes; ) {
            int limit = freeRoots.nextClearBit(first);
            for (int root = first; root + runCount <= limit && bestBytes < enoughBytes; root++) {
                long start = addressOf(root);
                // A run that starts on a cold root is worth counting only if it is the first of its row.
                boolean candidate = best < 0 || root == first || mask.isCommitted(start);
                long warmBytes =
                        candidate && start % alignmentBytes == 0 ? mask.committedBytes(start, start + neededBytes) : -1;
                if (warmBytes > bestBytes) {
                    best = root;
                    bestBytes = warmBytes;
                }
            }
            first = freeRoots.nextSetBit(limit);
        }
        return best;
    }
}
