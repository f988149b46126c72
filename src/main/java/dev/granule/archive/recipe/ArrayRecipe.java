package dev.granule.archive.recipe;

import dev.granule.archive.convert.Mismatch;
import java.lang.reflect.Array;

/// Builds an array from a stored array of objects, or from a list.
public final class ArrayRecipe extends Recipe.Mutable implements Recipe.Edges {
    private final Class<?> componentType;
    private final Site site;

    public ArrayRecipe(Class<?> componentType, Site site) {
        this.componentType = componentType;
        this.site = site;
    }

    @Override
    public Edges edges() {
        return this;
    }

    @Override
    public void addPointers(Input input) {
        int length = input.budget.lengthOf(input.object);
        input.expectPointers(length);
        for (int i = 0; i < length; i++) {
            input.addPointer(input.image().wordAt(input.object, length, i));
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
    public Object createEmpty(Input input) {
        return Array.newInstance(componentType, input.partCount);
    }

    @Override
    public void fill(Object empty, Input input) {
        if (!componentType.isPrimitive()) {
            System.arraycopy(input.parts, 0, empty, 0, input.partCount);
            return;
        }
        for (int i = 0; i < input.partCount; i++) {
            if (input.parts[i] == null) {
                throw new Mismatch("the archive has null for element " + i + " of a " + componentType + "[]");
            }
            Array.set(empty, i, input.parts[i]);
        }
    }
}
