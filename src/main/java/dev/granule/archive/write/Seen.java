package dev.granule.archive.write;

import java.util.Arrays;

/// The position of each Java object that has been placed, by identity. Not thread-safe.
final class Seen {
    private final HashIndex index = new HashIndex();
    private Object[] objects = new Object[64];
    private long[] positions = new long[64];
    private int size;

    /// The object's entry. A new one has the position 0.
    @SuppressWarnings("ReferenceEquality")
    int entryOf(Object object) {
        int entry = index.first(System.identityHashCode(object));
        for (; entry != HashIndex.ABSENT; entry = index.next()) {
            if (objects[entry] == object) {
                return entry;
            }
        }
        index.add();
        if (size == objects.length) {
            objects = Arrays.copyOf(objects, 2 * size);
            positions = Arrays.copyOf(positions, 2 * size);
        }
        objects[size] = object;
        return size++;
    }

    long position(int entry) {
        return positions[entry];
    }

    void place(int entry, long position) {
        positions[entry] = position;
    }
}
