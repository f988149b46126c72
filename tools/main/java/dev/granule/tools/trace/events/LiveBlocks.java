package dev.granule.tools.trace.events;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.agrona.collections.Hashing;
import org.agrona.collections.Int2IntHashMap;

/// The blocks that are live at one point of a trace, found by the trace's key for them or listed by arena. It is off
/// the Java heap, so that tens of millions need no flag. Not thread-safe.
///
/// - A block's number is below [#blockCount], and is reused after the block is removed.
/// - Each live block is on the chain of its key's bucket, newest first, and on its arena's list.
/// - There are as many buckets as there is room for blocks.
final class LiveBlocks implements AutoCloseable {
    static final int NONE = -1;

    private static final int MAX_BLOCKS = 1 << 30;

    // | key:8 | size:8 | arena:4 | previous in arena:4 | next in arena:4 | next in bucket:4 |
    // | first of the bucket with this number:4 | log2 of the alignment:2 | resized:2 |
    private static final long KEY = 0;
    private static final long SIZE = 8;
    private static final long ARENA = 16;
    private static final long PREVIOUS = 20;
    private static final long NEXT = 24;
    private static final long CHAIN = 28;
    private static final long BUCKET = 32;
    private static final long ALIGNMENT = 36;
    private static final long RESIZED = 38;
    private static final long ROW_BYTES = 40;

    private final Int2IntHashMap firstOfArena = new Int2IntHashMap(NONE);
    private Arena memory = Arena.ofConfined();
    private MemorySegment rows = memory.allocate(0, Long.BYTES);
    private int capacity;
    private int blockCount;
    private int firstUnused = NONE;

    LiveBlocks() {
        grow(1 << 10);
    }

    int blockCount() {
        return blockCount;
    }

    /// A key that is in use is hidden by the new block, until that is removed.
    int add(long key, int arena, long sizeBytes, long alignmentBytes) {
        int block = takeUnused();
        rows.set(JAVA_LONG, block * ROW_BYTES + SIZE, sizeBytes);
        rows.set(JAVA_SHORT, block * ROW_BYTES + ALIGNMENT, (short) Long.numberOfTrailingZeros(alignmentBytes));
        rows.set(JAVA_SHORT, block * ROW_BYTES + RESIZED, (short) 0);
        set(block, ARENA, arena);
        chain(block, key);
        int first = firstOfArena.put(arena, block);
        set(block, PREVIOUS, NONE);
        set(block, NEXT, first);
        if (first != NONE) {
            set(first, PREVIOUS, block);
        }
        return block;
    }

    int find(long key) {
        int block = get(bucketOf(key), BUCKET);
        while (block != NONE && keyOf(block) != key) {
            block = get(block, CHAIN);
        }
        return block;
    }

    void remove(int block) {
        unchain(block);
        int previous = get(block, PREVIOUS);
        int next = next(block);
        if (next != NONE) {
            set(next, PREVIOUS, previous);
        }
        if (previous != NONE) {
            set(previous, NEXT, next);
        } else if (next != NONE) {
            firstOfArena.put(arena(block), next);
        } else {
            firstOfArena.remove(arena(block));
        }
        set(block, NEXT, firstUnused);
        firstUnused = block;
    }

    void rekey(int block, long key) {
        unchain(block);
        chain(block, key);
    }

    void resize(int block, long sizeBytes) {
        rows.set(JAVA_LONG, block * ROW_BYTES + SIZE, sizeBytes);
        rows.set(JAVA_SHORT, block * ROW_BYTES + RESIZED, (short) 1);
    }

    boolean wasResized(int block) {
        return rows.get(JAVA_SHORT, block * ROW_BYTES + RESIZED) != 0;
    }

    long sizeBytes(int block) {
        return rows.get(JAVA_LONG, block * ROW_BYTES + SIZE);
    }

    long alignmentBytes(int block) {
        return 1L << rows.get(JAVA_SHORT, block * ROW_BYTES + ALIGNMENT);
    }

    int arena(int block) {
        return get(block, ARENA);
    }

    /// The newest block of an arena.
    int first(int arena) {
        return firstOfArena.get(arena);
    }

    int next(int block) {
        return get(block, NEXT);
    }

    @Override
    public void close() {
        memory.close();
    }

    private int takeUnused() {
        int block = firstUnused;
        if (block != NONE) {
            firstUnused = next(block);
            return block;
        }
        if (blockCount == MAX_BLOCKS) {
            throw new MalformedException("more than " + MAX_BLOCKS + " blocks are live at once");
        }
        if (blockCount == capacity) {
            grow(2 * capacity);
        }
        return blockCount++;
    }

    /// Every row is live when this is called.
    private void grow(int newCapacity) {
        try (Arena old = memory) {
            memory = Arena.ofConfined();
            rows = memory.allocate(newCapacity * ROW_BYTES, Long.BYTES).copyFrom(rows);
        }
        capacity = newCapacity;
        for (int bucket = 0; bucket < capacity; bucket++) {
            set(bucket, BUCKET, NONE);
        }
        for (int block = 0; block < blockCount; block++) {
            chain(block, keyOf(block));
        }
    }

    private void chain(int block, long key) {
        rows.set(JAVA_LONG, block * ROW_BYTES + KEY, key);
        set(block, CHAIN, get(bucketOf(key), BUCKET));
        set(bucketOf(key), BUCKET, block);
    }

    private void unchain(int block) {
        int holder = bucketOf(keyOf(block));
        long link = BUCKET;
        while (get(holder, link) != block) {
            holder = get(holder, link);
            link = CHAIN;
        }
        set(holder, link, get(block, CHAIN));
    }

    private int bucketOf(long key) {
        return Hashing.hash(key, capacity - 1);
    }

    private long keyOf(int block) {
        return rows.get(JAVA_LONG, block * ROW_BYTES + KEY);
    }

    private int get(int row, long field) {
        return rows.get(JAVA_INT, row * ROW_BYTES + field);
    }

    private void set(int row, long field, int value) {
        rows.set(JAVA_INT, row * ROW_BYTES + field, value);
    }
}
