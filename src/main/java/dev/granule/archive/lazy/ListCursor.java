package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.LEAF_WORDS;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Image;
import java.util.Iterator;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/// Iterates over a stored list of pointers. Not thread-safe.
///
/// A [specialized][Specialized] subclass overrides [#reader].
class ListCursor implements Iterator<@Nullable Object> {
    private final Image image;
    private final long @Nullable [] leaves;
    private final int size;
    private final ValueReader elements;

    private int next;

    /// Where the pointer to the next element is, unless that is the first of a leaf.
    private long offset;

    private int nextLeafStart = LEAF_WORDS;

    /// @param firstOffset where the first pointer is
    /// @param leaves where each leaf's pointers start, if there are several leaves
    ListCursor(Image image, long firstOffset, long @Nullable [] leaves, int size, ValueReader elements) {
        this.image = image;
        this.offset = firstOffset;
        this.leaves = leaves;
        this.size = size;
        this.elements = elements;
    }

    /// The reader of the elements.
    ValueReader reader() {
        return elements;
    }

    @Override
    public final boolean hasNext() {
        return next < size;
    }

    /// The step to the next leaf is no method of its own. The JIT would not inline so rare a call, and with a call
    /// in it the caller's loop would load all its constants anew for each element.
    @Override
    @SuppressWarnings("NullAway") // A list that reaches a second leaf has them.
    public final @Nullable Object next() {
        if (next >= size) {
            throw new NoSuchElementException();
        }
        if (next == nextLeafStart) {
            offset = leaves[next / LEAF_WORDS];
            nextLeafStart += LEAF_WORDS;
        }
        long pointer = image.readLong(offset);
        offset += WORD_BYTES;
        next++;
        return reader().read(image, pointer);
    }
}
