package dev.granule.archive.write;

import dev.granule.archive.buffer.HashIndex;
import java.util.ArrayList;
import java.util.List;

/// The position of each Java object that has been placed, by identity. Not thread-safe.
///
/// The entries are in short pages, which are never copied, and are still young when they are written. A store to one
/// long array would take the garbage collector's slow barrier each time.
final class PlacedObjects {
    private static final int PAGE_SHIFT = 11;
    private static final int PAGE_MASK = (1 << PAGE_SHIFT) - 1;

    private final HashIndex index = new HashIndex();
    private final List<Object[]> objects = new ArrayList<>();
    private final List<long[]> positions = new ArrayList<>();
    private int size;

    /// See [HashIndex#prefetch].
    void prefetch(int identityHash) {
        index.prefetch(identityHash);
    }

    /// The object's entry. A new one has the position 0.
    @SuppressWarnings("ReferenceEquality")
    int entryOf(Object object, int identityHash) {
        for (int entry = index.first(identityHash); entry != HashIndex.ABSENT; entry = index.next()) {
            if (objects.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK] == object) {
                return entry;
            }
        }
        index.add();
        if ((size & PAGE_MASK) == 0) {
            objects.add(new Object[1 << PAGE_SHIFT]);
            positions.add(new long[1 << PAGE_SHIFT]);
        }
        objects.getLast()[size & PAGE_MASK] = object;
        return size++;
    }

    long position(int entry) {
        return positions.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK];
    }

    void place(int entry, long position) {
        positions.get(entry >>> PAGE_SHIFT)[entry & PAGE_MASK] = position;
    }
}
