package dev.granule.archive.write;

/// A batch of pointers whose targets are still to be looked up.
///
/// In a large graph each lookup misses the processor's caches. Taken one by one they wait in turn, which is most of the
/// time of writing; in a batch they can all be started first.
final class PointerBatch {
    static final int CAPACITY = 128;

    /// Where each pointer is, and which part of which object that is.
    final long[] slots = new long[CAPACITY];

    final Pending[] holders = new Pending[CAPACITY];
    final int[] edges = new int[CAPACITY];
    final Object[] targets = new Object[CAPACITY];
    final int[] hashes = new int[CAPACITY];
    int count;

    /// Returns whether the batch is now full.
    boolean add(long slot, Pending holder, int edge, Object target) {
        slots[count] = slot;
        holders[count] = holder;
        edges[count] = edge;
        targets[count] = target;
        return ++count == CAPACITY;
    }
}
