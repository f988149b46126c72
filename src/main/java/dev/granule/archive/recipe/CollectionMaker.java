package dev.granule.archive.recipe;

import dev.granule.archive.collection.Settings;
import java.util.Collection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/// Creates the collections of one class, for a [CollectionRecipe] to fill. Thread-safe.
public interface CollectionMaker {
    /// What is known of a collection before it is created.
    ///
    /// @param order one of the `BY_` constants of [BuiltIns]
    /// @param keyClass the class of the keys or elements, as far as it is known
    record Request(Settings settings, int order, int size, Class<?> keyClass) {}

    /// An empty collection or map.
    Object create(Request request) throws Throwable;

    /// See [Recipe.Mutable#expose].
    default Object expose(Object empty) {
        return empty;
    }

    /// See [Recipe.Mutable#finish].
    default Object finish(Object filled) throws Throwable {
        return expose(filled);
    }

    default void add(Collection<@Nullable Object> collection, @Nullable Object element) throws Throwable {
        collection.add(element);
    }

    default void put(Map<@Nullable Object, @Nullable Object> map, @Nullable Object key, @Nullable Object value)
            throws Throwable {
        map.put(key, value);
    }
}
