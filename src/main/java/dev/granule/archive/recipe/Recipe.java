package dev.granule.archive.recipe;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.util.function.Function;
import org.agrona.collections.Int2ObjectHashMap;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// How to rebuild one stored type as one Java class. An `object` is an offset in the image, and its `parts` are the
/// Java objects for its pointers. A fault of the file or of a constructor may be any exception.
public abstract class Recipe {
    /// What a recipe needs from the planner that makes it.
    interface Context {
        Image image();

        Budget budget();

        Site siteOf(Target target);
    }

    /// A declared type, with the recipe for each stored type that has been met there.
    public static final class Site {
        public final Target target;

        private final Function<StoredType, Recipe> planner;
        private final Int2ObjectHashMap<Recipe> recipes = new Int2ObjectHashMap<>();

        Site(Target target, Function<StoredType, Recipe> planner) {
            this.target = target;
            this.planner = planner;
        }

        public Recipe recipeFor(StoredType type) {
            Recipe recipe = recipes.get(type.id());
            if (recipe == null) {
                recipe = planner.apply(type);
                recipes.put(type.id(), recipe);
            }
            return recipe;
        }

        /// Returns `value` if it is of the declared class.
        public Object fit(Object value) {
            if (!target.raw().isInstance(value)) {
                throw Mismatch.of(value, target.raw());
            }
            return value;
        }
    }

    /// Adds the pointers to follow, one for each part.
    public abstract void addPointers(long object, LongArrayList stack);

    public abstract Site siteOf(int part);

    /// The step of a path that leads to a part.
    public abstract String labelOf(int part);

    /// The finished object, when all its parts are finished.
    public abstract Object build(long object, @Nullable Object[] parts) throws Throwable;

    /// The object that exists before its parts do, and so can be on a cycle.
    public abstract static class Mutable extends Recipe {
        public abstract Object createEmpty(long object, int partCount) throws Throwable;

        public abstract void fill(Object empty, long object, @Nullable Object[] parts) throws Throwable;

        @Override
        public final Object build(long object, @Nullable Object[] parts) throws Throwable {
            Object result = createEmpty(object, parts.length);
            fill(result, object, parts);
            return result;
        }
    }

    /// Whether `built` has these parts as they are now, although some were still empty when it was built.
    public boolean hasKept(Object built, int part, Object expected) throws Throwable {
        return false;
    }
}
