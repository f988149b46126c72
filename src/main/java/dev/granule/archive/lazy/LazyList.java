package dev.granule.archive.lazy;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import java.util.AbstractList;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/// A stored list or array. Thread-safe.
///
/// A [specialized][Specialized] subclass overrides [#reader].
class LazyList extends AbstractList<@Nullable Object> implements RandomAccess {
    private final Image image;
    private final long sequence;
    private final Slot slot;
    private final int size;
    private final ValueReader elements;

    LazyList(Image image, long sequence, Slot slot, ValueReader elements) {
        this.image = image;
        this.sequence = sequence;
        this.slot = slot;
        this.size = image.length(sequence, slot);
        this.elements = elements;
    }

    /// The reader of the elements.
    ValueReader reader() {
        return elements;
    }

    @Override
    public final @Nullable Object get(int index) {
        Objects.checkIndex(index, size);
        return slot == Slot.POINTER ? reader().read(image, image.wordAt(sequence, size, index)) : primitiveAt(index);
    }

    @Override
    public final int size() {
        return size;
    }

    /// Unlike the inherited one, this has no changes to look out for, and its profile is not shared with other lists.
    @Override
    public final Iterator<@Nullable Object> iterator() {
        return new Iterator<@Nullable Object>() {
            private int next;

            @Override
            public boolean hasNext() {
                return next < size;
            }

            @Override
            public @Nullable Object next() {
                if (next >= size) {
                    throw new NoSuchElementException();
                }
                return get(next++);
            }
        };
    }

    private @Nullable Object primitiveAt(int index) {
        return elements.convert(image, slot.box(image.read(slot, image.elementOffset(sequence, size, slot.bytes(), index))));
    }
}
