package dev.granule.archive.write;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.HashIndex;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The position of each Java object that has been placed, by identity. Not thread-safe.
///
/// The entries are in short pages, which are never copied, and are still young when they are written. A store to one
/// long array would take the garbage collector's slow barrier each time.
final class PlacedObjects {
    private static final int PAGE_SHIFT = 11;
    private static final int PAGE_MASK = (1 << PAGE_SHIFT) - 1;

    /// So many objects are searched one by one. That spares the rows of a stream their identity hash codes, which
    /// the JVM is slow to make.
    private static final int MAX_UNHASHED = 12;

    private final List<Object[]> objects = new ArrayList<>();
    private final List<long[]> positions = new ArrayList<>();
    private @Nullable HashIndex index;
    private int size;

    /// Whether [#entryOf] needs an object's hash code.
    boolean isHashed() {
        return index != null;
    }

    /// Forgets all objects.
    void clear() {
        if (index != null) {
            index = null;
            objects.clear();
            positions.clear();
        }
        size = 0;
    }

    /// See [HashIndex#prefetch].
    void prefetch(int identityHash) {
        if (index != null) {
            index.prefetch(identityHash);
        }
    }

    /// The object's entry. A new one has the position 0.
    @SuppressWarnings("ReferenceEquality")
    int entryOf(Object object) {
        if (index == null && size == MAX_UNHASHED) {
            index = indexOfAll();
        }
        if (index == null) {
            for (int entry = 0; entry < size; entry++) {
                if (objects.getFirst()[entry] == object) {
                    return entry;
                }
            }
        } else {
            for (int entry = index.first(System.identityHashCode(object));
                    entry != HashIndex.ABSENT;
                    entry = index.next()) {
                if (objects.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK] == object) {
                    return entry;
                }
            }
            index.add();
        }
        return add(object);
    }

    long position(int entry) {
        return positions.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK];
    }

    void place(int entry, long position) {
        positions.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK] = position;
    }

    private int add(Object object) {
        // The first page grows, so that a small graph stays cheap.
        if (size >>> PAGE_SHIFT == objects.size()) {
            int length = size == 0 ? MAX_UNHASHED : 1 << PAGE_SHIFT;
            objects.add(new Object[length]);
            positions.add(new long[length]);
        } else if (size == objects.getFirst().length) {
            objects.set(0, Arrays.copyOf(objects.getFirst(), Math.min(4 * size, 1 << PAGE_SHIFT)));
            positions.set(0, Arrays.copyOf(positions.getFirst(), objects.getFirst().length));
        }
        objects.getLast()[size & PAGE_MASK] = object;
        positions.getLast()[size & PAGE_MASK] = NULL;
        return size++;
    }

    private HashIndex indexOfAll() {
        HashIndex all = new HashIndex();
        for (int entry = 0; entry < size; entry++) {
            int other = all.first(System.identityHashCode(objects.getFirst()[entry]));
            while (other != HashIndex.ABSENT) {
                other = all.next();
            }
            all.add();
        }
        return all;
    }
}
