package dev.granule.archive.lazy;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.index.KeyFinder;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Collections;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// A stored map, in its stored order. Thread-safe.
///
/// A [specialized][Specialized] subclass overrides [#reader].
class LazyMap extends AbstractMap<@Nullable Object, @Nullable Object> {
    private final Image image;
    private final KeyFinder keys;
    private final KeyType keyType;
    private final ValueReader values;

    LazyMap(Image image, KeyFinder keys, KeyType keyType, ValueReader values) {
        this.image = image;
        this.keys = keys;
        this.keyType = keyType;
        this.values = values;
    }

    /// The reader of the values.
    ValueReader reader() {
        return values;
    }

    @Override
    public final @Nullable Object get(@Nullable Object key) {
        long hit = keyType.find(image, keys, key);
        return hit == KeyFinder.MISS ? null : reader().read(image, keys.valueOf(hit));
    }

    @Override
    public final boolean containsKey(@Nullable Object key) {
        return keyType.find(image, keys, key) != KeyFinder.MISS;
    }

    @Override
    public final int size() {
        return keys.size();
    }

    @Override
    public final Set<@Nullable Object> keySet() {
        return new LazySet(image, keys, keyType);
    }

    /// Unlike the inherited collection, this does not read the keys.
    @Override
    public final Collection<@Nullable Object> values() {
        return Collections.unmodifiableCollection(new LazyList(image, keys.valueList(), Slot.POINTER, values));
    }

    @Override
    public final Set<Entry<@Nullable Object, @Nullable Object>> entrySet() {
        return new EntrySet(
                this,
                at -> new SimpleImmutableEntry<>(keyType.keyAt(image, keys, at), values.read(image, keys.valueOf(at))));
    }

    /// The inherited method would first scan for the key.
    @Override
    public final @Nullable Object remove(@Nullable Object key) {
        throw new UnsupportedOperationException();
    }
}
