package dev.granule.archive.recipe;

import java.lang.reflect.Array;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds an array of objects.
final class ArrayRecipe extends Recipe.Mutable {
    private final Budget budget;
    private final Class<?> componentType;
    private final Site site;

    ArrayRecipe(Recipe.Context context, Class<?> componentType, Site site) {
        this.budget = context.budget();
        this.componentType = componentType;
        this.site = site;
    }

    @Override
    public void addPointers(long object, LongArrayList stack) {
        for (long pointer : budget.elementsOf(object)) {
            stack.addLong(pointer);
        }
    }

    @Override
    public Site siteOf(int part) {
        return site;
    }

    @Override
    public String labelOf(int part) {
        return "[" + part + "]";
    }

    @Override
    public Object createEmpty(long object, int partCount) {
        return Array.newInstance(componentType, partCount);
    }

    @Override
    public void fill(Object empty, long object, @Nullable Object[] parts) {
        System.arraycopy(parts, 0, empty, 0, parts.length);
    }
}
