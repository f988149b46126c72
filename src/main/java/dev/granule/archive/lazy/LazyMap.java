package dev.granule.archive.lazy;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.index.KeyFinder;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Collections;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// A stored map, in its stored order. Thread-safe.
///
/// A [specialized][Specialized] subclass overrides [#reader].
class LazyMap extends AbstractMap<@Nullable Object, @Nullable Object> {
    /// No pointer has this value, as it is no multiple of a word. A stored null may still read as an empty
    /// `Optional`.
    private static final long MISSING = -1;

    /// This is not final, so that the JIT never inlines the search into [#get]. That stays small enough to be
    /// inlined into its own caller, however many kinds of key a program has, and there a view need not be
    /// allocated.
    private static MethodHandle pointerTo = findPointerTo();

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
        long pointer;
        try {
            pointer = (long) pointerTo.invokeExact(this, key);
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
        return pointer == MISSING ? null : reader().read(image, pointer);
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
        return Collections.unmodifiableCollection(
                new LazyList(image, keys.valueList(), Slot.POINTER, ElementReader.of(values, false)));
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

    /// The pointer to a key's value, or [#MISSING].
    long pointerTo(@Nullable Object key) {
        long hit = keyType.find(image, keys, key);
        return hit == KeyFinder.MISS ? MISSING : keys.valueOf(hit);
    }

    private static MethodHandle findPointerTo() {
        try {
            return MethodHandles.lookup()
                    .findVirtual(LazyMap.class, "pointerTo", MethodType.methodType(long.class, Object.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("pointerTo", e);
        }
    }
}
