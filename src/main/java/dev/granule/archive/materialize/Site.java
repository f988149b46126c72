package dev.granule.archive.materialize;

import dev.granule.archive.format.StoredType;
import org.agrona.collections.Int2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/// A [Target] with the recipes that have been needed there, by the number of the stored type.
final class Site {
    final Target target;
    private final Int2ObjectHashMap<Recipe> recipes = new Int2ObjectHashMap<>();
    private @Nullable Recipe latest;
    private int latestTypeId = -1;

    Site(Target target) {
        this.target = target;
    }

    Recipe recipeFor(StoredType type, Recipes cookbook) {
        if (latest == null || latestTypeId != type.id()) {
            Recipe recipe = recipes.get(type.id());
            if (recipe == null) {
                recipe = cookbook.create(type, target);
                recipes.put(type.id(), recipe);
            }
            latest = recipe;
            latestTypeId = type.id();
        }
        return latest;
    }
}
