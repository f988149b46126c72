package dev.granule.archive.plan;

import dev.granule.archive.collection.Factory;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.CollectionMaker;
import dev.granule.archive.recipe.Recipe;
import java.util.AbstractCollection;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/// Makes the collections of a [Factory]. One that cannot be changed is filled as a mutable one first. On a cycle, where
/// others hold it before it is filled, they get an unmodifiable view of that.
record FactoryMaker(Factory factory, StoredType stored, Recipe.Context context) implements CollectionMaker {
    /// Fills the array behind `Arrays.asList`, which cannot grow.
    private static final class ArrayFiller extends AbstractCollection<@Nullable Object> {
        final List<@Nullable Object> list;
        private int size;

        ArrayFiller(int length) {
            list = Arrays.asList(new @Nullable Object[length]);
        }

        @Override
        public boolean add(@Nullable Object element) {
            list.set(size++, element);
            return true;
        }

        @Override
        public Iterator<@Nullable Object> iterator() {
            return list.subList(0, size).iterator();
        }

        @Override
        public int size() {
            return size;
        }
    }

    @Override
    public Object create(Request request) {
        if (factory == Factory.BY_ENUM && !request.keyClass().isEnum()) {
            context.lose(
                    factory.label(),
                    "an empty EnumSet or EnumMap comes back as a plain one, as no enum is declared for its keys");
            return DeclaredMaker.usual(stored.form(), request);
        }
        return switch (factory) {
            case IMMUTABLE, UNMODIFIABLE -> DeclaredMaker.usual(stored.form(), request);
            case FIXED_SIZE -> new ArrayFiller(request.size());
            case CONCURRENT_SET -> ConcurrentHashMap.newKeySet(request.size());
            case BY_ENUM -> DeclaredMaker.byEnum(stored.form(), request.keyClass());
        };
    }

    @Override
    public Object expose(Object empty) {
        if (factory != Factory.IMMUTABLE && factory != Factory.UNMODIFIABLE) {
            return empty instanceof ArrayFiller filler ? filler.list : empty;
        }
        return switch (empty) {
            case Map<?, ?> map -> Collections.unmodifiableMap(map);
            case Set<?> set -> Collections.unmodifiableSet(set);
            default -> Collections.unmodifiableList((List<?>) empty);
        };
    }

    @Override
    public Object finish(Object filled) {
        if (factory != Factory.IMMUTABLE) {
            return expose(filled);
        }
        return switch (filled) {
            case Map<?, ?> map -> Map.copyOf(map);
            case Set<?> set -> Set.of(set.toArray());
            default -> List.copyOf((List<?>) filled);
        };
    }
}
