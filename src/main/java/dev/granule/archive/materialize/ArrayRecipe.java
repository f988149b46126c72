package dev.granule.archive.materialize;

import java.lang.reflect.Array;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds an array of objects.
final class ArrayRecipe extends Recipe.Mutable {
    private final Budget budget;
    private final Class<?> componentType;
    private final Site site;

    ArrayRecipe(Recipes recipes, Class<?> componentType, Site site) {
        this.budget = recipes.budget;
        this.componentType = componentType;
        this.site = site;
    }

    @Override
    void addPointers(long object, LongArrayList stack) {
        for (long pointer : budget.elementsOf(object)) {
            stack.addLong(pointer);
        }
    }

    @Override
    Site siteOf(int part) {
        return site;
    }

    @Override
    String labelOf(int part) {
        return "[" + part + "]";
    }

    @Override
    Object createEmpty(long object, int partCount) {
        return Array.newInstance(componentType, partCount);
    }

    @Override
    void fill(Object empty, long object, @Nullable Object[] parts) {
        System.arraycopy(parts, 0, empty, 0, parts.length);
    }
}
