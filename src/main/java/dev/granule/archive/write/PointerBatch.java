package dev.granule.archive.write;

/// A batch of pointers whose targets are still to be looked up.
///
/// In a large graph each lookup misses the processor's caches. Taken one by one they wait in turn, which is most of the
/// time of writing; in a batch they can all be started first.
final class PointerBatch {
    static final int CAPACITY = 128;

    private static final int MAX_USES = 256;

    /// Where each pointer is, and which part of which object that is.
    final long[] slots = new long[CAPACITY];

    final Pending[] holders = new Pending[CAPACITY];
    final int[] edges = new int[CAPACITY];
    final Object[] targets = new Object[CAPACITY];
    final int[] hashes = new int[CAPACITY];
    int count;
    private int uses;

    /// The batch to fill after this one. That is mostly the same, which is in the processor's cache. But the
    /// garbage collector makes stores into a young object cheaper, so it is replaced before it can grow old.
    PointerBatch successor() {
        return ++uses < MAX_USES ? this : new PointerBatch();
    }

    /// Returns whether the batch is now full.
    boolean add(long slot, Pending holder, int edge, Object target) {
        slots[count] = slot;
        holders[count] = holder;
        edges[count] = edge;
        targets[count] = target;
        return ++count == CAPACITY;
    }
}
