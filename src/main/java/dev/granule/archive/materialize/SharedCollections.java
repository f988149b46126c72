package dev.granule.archive.materialize;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.recipe.Recipes;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Finds the type for each collection that several places declare differently, such as `Collection` and `Deque`.
///
/// A collection's class is not stored, so it is built for the first place that reaches it. Only if a later place then
/// refuses it does this walk the graph, and everything is built again. So the usual graph pays nothing.
final class SharedCollections {
    

    private record Reached(long object, Recipe.Site site) {}

    private final Recipes recipes;
    private final OffsetTable firstTargets;
    private final Map<Long, Target> narrowest = new HashMap<>();
    private final Deque<Reached> work = new ArrayDeque<>();

    private SharedCollections(Recipes recipes) {
        this.recipes = recipes;
        this.firstTargets = new OffsetTable(recipes.image.memory().byteSize());
    }

    /// By offset, for each collection that has more than one declared class.
    static Map<Long, Target> narrowestTargets(Recipes recipes, long root, Target declared) {
        SharedCollections walk = new SharedCollections(recipes);
        walk.reach(root, recipes.siteOf(declared));
        while (!walk.work.isEmpty()) {
            walk.follow(walk.work.pop());
        }
        return walk.narrowest;
    }

    

    private void reach(long pointer, Recipe.Site site) {
        long object = recipes.image.offsetOf(pointer);
        if (!(firstTargets.get(object) instanceof Target first)) {
            firstTargets.put(object, site.target);
            work.push(new Reached(object, site));
        } else if (first.raw() != site.target.raw() && (Mismatch.isCollection(first.raw()) || Mismatch.isCollection(site.target.raw()))) {
            narrowest.put(object, narrower(narrowest.getOrDefault(object, first), site.target));
        }
    }

    /// What is built for a `Queue` or a `Deque` is a `List` as well.
    private static Target narrower(Target one, Target other) {
        boolean queueOverList = one.raw() == List.class && Queue.class.isAssignableFrom(other.raw());
        return queueOverList || one.raw().isAssignableFrom(other.raw()) ? other : one;
    }

    private void follow(Reached reached) {
        StoredType type = recipes.image.typeAt(reached.object);
        Recipe recipe = switch (type.form()) {
            case STRING, PRIMITIVE_ARRAY, BOX, BIG_INTEGER, BIG_DECIMAL -> null;
            default -> recipeOrNull(type, reached.site);
        };
        if (recipe != null) {
            LongArrayList pointers = new LongArrayList();
            recipe.addPointers(reached.object, pointers);
            for (int part = 0; part < pointers.size(); part++) {
                if (pointers.getLong(part) != NULL) {
                    reach(pointers.getLong(part), recipe.siteOf(part));
                }
            }
        }
    }

    private @Nullable Recipe recipeOrNull(StoredType type, Recipe.Site site) {
        try {
            return site.recipeFor(type);
        } catch (Mismatch reportedWithItsPathWhenBuilt) {
            return null;
        }
    }
}
