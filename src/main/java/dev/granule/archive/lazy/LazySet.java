package dev.granule.archive.lazy;

import dev.granule.archive.format.Image;
import dev.granule.archive.index.KeyFinder;
import java.util.AbstractSet;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// A stored set, or the keys of a stored map, in their stored order. Thread-safe.
final class LazySet extends AbstractSet<@Nullable Object> {
    private final Image image;
    private final KeyFinder keys;
    private final KeyType keyType;

    LazySet(Image image, KeyFinder keys, KeyType keyType) {
        this.image = image;
        this.keys = keys;
        this.keyType = keyType;
    }

    /// An iterator over so many elements, which it reads by their positions.
    static <T extends @Nullable Object> Iterator<T> iterate(int size, IntFunction<T> elementAt) {
        return new Iterator<T>() {
            private int next;

            @Override
            public boolean hasNext() {
                return next < size;
            }

            @Override
            public T next() {
                if (next >= size) {
                    throw new NoSuchElementException();
                }
                return elementAt.apply(next++);
            }
        };
    }

    @Override
    public boolean contains(@Nullable Object key) {
        return keyType.find(image, keys, key) != KeyFinder.MISS;
    }

    @Override
    public Iterator<@Nullable Object> iterator() {
        return LazySet.<@Nullable Object>iterate(size(), position -> keyType.keyAt(image, keys, position));
    }

    @Override
    public Spliterator<@Nullable Object> spliterator() {
        return Spliterators.spliterator(this, Spliterator.ORDERED | Spliterator.DISTINCT | Spliterator.IMMUTABLE);
    }

    @Override
    public int size() {
        return keys.size();
    }
}
