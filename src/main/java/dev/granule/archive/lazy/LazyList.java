package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.LEAF_WORDS;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.Iterator;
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
    private final ElementReader elements;

    /// Where each leaf's pointers start, if there are several leaves. It spares each read the way through the
    /// spine.
    private final long @Nullable [] leaves;

    LazyList(Image image, long sequence, Slot slot, ElementReader elements) {
        this.image = image;
        this.sequence = sequence;
        this.slot = slot;
        this.size = image.length(sequence, slot);
        this.elements = elements;
        this.leaves = slot == Slot.POINTER && size > LEAF_WORDS ? leavesOf(image, sequence, size) : null;
    }

    /// The reader of the elements.
    ElementReader reader() {
        return elements;
    }

    @Override
    public final @Nullable Object get(int index) {
        Objects.checkIndex(index, size);
        return slot == Slot.POINTER
                ? reader().values().read(image, image.readLong(offsetOf(index)))
                : primitiveAt(index);
    }

    @Override
    public final int size() {
        return size;
    }

    /// Unlike the inherited iterator, a cursor has no changes to look out for, and knows its reader.
    @Override
    @SuppressWarnings("unchecked") // It is a ListCursor.
    public final Iterator<@Nullable Object> iterator() {
        if (slot != Slot.POINTER) {
            return super.iterator();
        }
        ElementReader reader = reader();
        try {
            return (Iterator<@Nullable Object>)
                    (Object) reader.cursor().invokeExact(image, offsetOf(0), leaves, size, reader.values());
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
    }

    private long offsetOf(int index) {
        return leaves == null
                ? sequence + OBJECT_HEADER_BYTES + (long) index * WORD_BYTES
                : leaves[index / LEAF_WORDS] + (long) (index % LEAF_WORDS) * WORD_BYTES;
    }

    private static long[] leavesOf(Image image, long sequence, int size) {
        long[] leaves = new long[Math.ceilDiv(size, LEAF_WORDS)];
        Arrays.setAll(leaves, leaf -> image.elementOffset(sequence, size, WORD_BYTES, leaf * LEAF_WORDS));
        return leaves;
    }

    private @Nullable Object primitiveAt(int index) {
        return elements.values()
                .convert(image, slot.box(image.read(slot, image.elementOffset(sequence, size, slot.bytes(), index))));
    }
}
