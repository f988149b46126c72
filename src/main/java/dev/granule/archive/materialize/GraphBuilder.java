package dev.granule.archive.materialize;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.recipe.Recipes;
import dev.granule.archive.reflect.Conversion;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Rebuilds Java objects from an image, without recursion. Not thread-safe.
///
/// It is Tarjan's search for strongly connected components. An object on no cycle is built when all its parts are
/// finished, so constructors and `hashCode` see complete values. The objects of a cycle are built together, by [CycleBuilder].
public final class GraphBuilder {
    private final Image image;
    private final Recipes recipes;
    private final List<Visit> unfinished = new ArrayList<>();

    /// The pointers of the visits on the way from the root, the current one's last.
    private final LongArrayList pointers = new LongArrayList();

    private final byte[] scratch = new byte[256];

    /// The Java object or the [Visit] for each stored object.
    private final OffsetTable memo;

    /// See [SharedCollections]; empty at the first attempt.
    private final Map<Long, Target> narrowest;

    private GraphBuilder(Recipes recipes, Map<Long, Target> narrowest) {
        this.image = recipes.image;
        this.recipes = recipes;
        this.memo = new OffsetTable(image.memory().byteSize());
        this.narrowest = narrowest;
    }

    /// The Java object for a pointer that is not null.
    public static Object build(
            Image image, long pointer, Class<?> type, List<Class<?>> allowed, List<Conversion> adapters) {
        List<Class<?>> roots = Stream.concat(Stream.of(type), allowed.stream()).toList();
        try {
            return build(() -> new Recipes(image, roots, adapters), pointer, Target.of(type, Map.of()));
        } catch (RuntimeException e) {
            throw image.memory().scope().isAlive() ? e : new IllegalStateException("the archive is closed", e);
        }
    }

    /// Each pass gets new recipes, for a budget of its own.
    private static Object build(Supplier<Recipes> recipes, long pointer, Target declared) {
        try {
            return new GraphBuilder(recipes.get(), Map.of()).buildRoot(pointer, declared);
        } catch (RuntimeException e) {
            if (!(e.getCause() instanceof Mismatch.SharedCollection)) {
                throw e;
            }
        }
        Map<Long, Target> narrowest = SharedCollections.narrowestTargets(recipes.get(), pointer, declared);
        return new GraphBuilder(recipes.get(), narrowest).buildRoot(pointer, declared);
    }

    private Object buildRoot(long pointer, Target declared) {
        Object root = reach(pointer, recipes.siteOf(declared), null, 0);
        return root instanceof Visit visit ? search(visit) : root;
    }

    private Object search(Visit root) {
        for (Visit visit = root; visit != null; ) {
            Visit child = advance(visit);
            visit = child != null ? child : leave(visit);
        }
        return Objects.requireNonNull(root.result);
    }

    /// Takes parts up to one that is new and has parts of its own, and returns its visit; null after the last.
    private @Nullable Visit advance(Visit visit) {
        int first = pointers.size() - visit.parts.length;
        while (visit.nextPart < visit.parts.length) {
            int part = visit.nextPart++;
            long pointer = pointers.getLong(first + part);
            if (pointer != NULL) {
                int stacked = unfinished.size();
                Object value = reach(pointer, visit.recipe.siteOf(part), visit, part);
                if (!(value instanceof Visit other)) {
                    visit.parts[part] = value;
                } else if (unfinished.size() > stacked) {
                    return other;
                } else {
                    visit.waitFor(part, other);
                }
            }
        }
        return null;
    }

    private @Nullable Visit leave(Visit visit) {
        for (int i = 0; i < visit.parts.length; i++) {
            pointers.removeAt(pointers.size() - 1);
        }
        if (!visit.waits) {
            finish(unfinished.removeLast());
        } else if (visit.lowestReached == visit.place) {
            List<Visit> cycle = unfinished.subList(visit.place, unfinished.size());
            CycleBuilder.buildAll(image, cycle);
            cycle.forEach(member -> memo.put(member.object, Objects.requireNonNull(member.result)));
            cycle.clear();
        }
        Visit parent = visit.parent;
        if (parent != null && visit.result != null) {
            parent.parts[visit.edge] = visit.result;
        } else if (parent != null) {
            parent.waitFor(visit.edge, visit);
        }
        return parent;
    }

    private void finish(Visit visit) {
        try {
            visit.result = visit.site.fit(visit.recipe.build(visit.object, visit.parts));
            memo.put(visit.object, visit.result);
        } catch (Throwable e) {
            throw visit.blame(image, e);
        }
    }

    /// The finished object, or the visit that stands for it.
    private Object reach(long pointer, Recipe.Site site, @Nullable Visit holder, int part) {
        try {
            long object = image.offsetOf(pointer);
            Object value = memo.get(object);
            if (value == null) {
                value = begin(object, site, holder, part);
                memo.put(object, value);
            }
            return value instanceof Visit ? value : site.fit(value);
        } catch (RuntimeException e) {
            throw Visit.blame(image, holder, part, e);
        }
    }

    private Object begin(long object, Recipe.Site site, @Nullable Visit holder, int part) {
        StoredType type = image.typeAt(object);
        return switch (type.form()) {
            case STRING -> Contents.string(image, paid(object, type), type, scratch);
            case PRIMITIVE_ARRAY -> Contents.array(image, paid(object, type), type.element());
            case BOX -> type.element().box(image.read(type.element(), object + BuiltIns.VALUE_OFFSET));
            case BIG_INTEGER -> Contents.bigInteger(image, paid(object, type));
            case BIG_DECIMAL -> {
                paid(Contents.unscaled(image, object), BuiltIns.BIG_INTEGER);
                yield Contents.bigDecimal(image, object);
            }
            default -> {
                Target narrower = narrowest.isEmpty() ? null : narrowest.get(object);
                Recipe recipe = (narrower == null ? site : recipes.siteOf(narrower)).recipeFor(type);
                int stacked = pointers.size();
                recipe.addPointers(object, pointers);
                unfinished.add(
                        new Visit(recipe, object, site, holder, part, unfinished.size(), pointers.size() - stacked));
                yield unfinished.getLast();
            }
        };
    }

    

    private long paid(long sequence, StoredType type) {
        recipes.budget.copy(
                (long) image.length(sequence, type.element()) * type.element().bytes());
        return sequence;
    }
}
