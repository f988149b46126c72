package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.convert.Coercion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Target;
import java.util.Arrays;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// How to rebuild one stored type as one Java class. A recipe serves every file with the same schema, and any thread.
///
/// The Java objects for the pointers of a stored object are its *parts*. A fault of the file or of a constructor may be
/// any exception.
public abstract class Recipe {
    /// What a recipe needs from the planner that makes it.
    public interface Context {
        Site siteOf(Target target);

        /// Reports that objects of a class come back without some of their behaviour, or refuses that if
        /// strict.
        void lose(String className, String reason);

        boolean isStrict();

        /// Whether `hashCode` visits all the fields of the stored type with this number.
        boolean hashesFields(int typeId);
    }

    /// A declared type, with the recipe for each stored type that has been met there. Thread-safe.
    public static final class Site {
        private static final int COLLECTION_FORMS = 3;

        public final Target target;

        private final Coercion coercion;
        private final BiFunction<StoredType, @Nullable StoredType, Recipe> planner;

        /// Is replaced and never changed. Two threads may each plan the same recipe, which does no harm.
        private volatile @Nullable Recipe[] recipes = {};

        /// @param planner makes the recipe for a stored type and the type of its note
        public Site(
                Target target, Conversions conversions, BiFunction<StoredType, @Nullable StoredType, Recipe> planner) {
            this.target = target;
            this.coercion = new Coercion(target.raw(), conversions);
            this.planner = planner;
        }

        public Recipe recipeFor(StoredType type, @Nullable StoredType note) {
            int key = note == null
                    ? COLLECTION_FORMS * type.id()
                    : COLLECTION_FORMS * note.id() + type.id() - BuiltIns.LIST.id();
            @Nullable Recipe[] known = recipes;
            Recipe recipe = key < known.length ? known[key] : null;
            return recipe != null ? recipe : add(key, planner.apply(type, note));
        }

        /// Returns `value` if it is of the declared class, and otherwise its equivalent in that class.
        public Object fit(Object value) {
            return coercion.apply(value);
        }

        private Recipe add(int key, Recipe recipe) {
            @Nullable Recipe[] known = recipes;
            @Nullable Recipe[] more = Arrays.copyOf(known, Math.max(known.length, key + 1));
            more[key] = recipe;
            recipes = more;
            return recipe;
        }
    }

    /// The pointers of a stored object that lead to its parts.
    public interface Edges {
        /// [Adds][Input#addPointer] one pointer for each part, and pays for them.
        void addPointers(Input input);

        Site siteOf(int part);

        /// The step of a path that leads to a part.
        String labelOf(int part);
    }

    /// The one pointer of an object that wraps another.
    public record LoneEdge(ToLongFunction<Input> pointer, Site site) implements Edges {
        @Override
        public void addPointers(Input input) {
            input.budget.copy(WORD_BYTES);
            input.addPointer(pointer.applyAsLong(input));
        }

        @Override
        public Site siteOf(int part) {
            return site;
        }

        @Override
        public String labelOf(int part) {
            return "";
        }
    }

    /// A recipe whose object can exist before its parts do, and so can close a cycle.
    public abstract static class Mutable extends Recipe {
        /// Makes what [#fill] fills. It may use only the parts that are [needed to create][#isNeededToCreate]
        /// it.
        public abstract Object createEmpty(Input input) throws Throwable;

        public abstract void fill(Object empty, Input input) throws Throwable;

        public boolean isNeededToCreate(int part) {
            return false;
        }

        /// What others get to see of an object that is yet to be filled.
        public Object expose(Object empty) {
            return empty;
        }

        /// The result for an object that has been filled before anyone has seen it.
        public Object finish(Object filled) throws Throwable {
            return expose(filled);
        }

        /// Checks an object on a cycle, after all its members have been filled.
        public void check(Object filled, Input input) throws Throwable {}

        /// Whether filling calls `hashCode` or `compareTo` on this part, or has it compare the others.
        public boolean examines(int part) {
            return false;
        }

        /// Whether this only sets fields, so that it can be done more than once.
        public boolean canRefill() {
            return false;
        }

        @Override
        public Object build(Input input) throws Throwable {
            Object empty = createEmpty(input);
            fill(empty, input);
            return finish(empty);
        }
    }

    public abstract Edges edges();

    /// The finished object, when all its parts are finished.
    public abstract Object build(Input input) throws Throwable;

    /// Whether [#build] copies the elements of a part, which must therefore be filled first, even on a cycle.
    public boolean copiesElements() {
        return false;
    }

    /// Whether `built` has this part as it is now, although it was unfinished when it was built.
    public boolean hasKept(Object built, int part, Object expected) throws Throwable {
        return false;
    }
}
