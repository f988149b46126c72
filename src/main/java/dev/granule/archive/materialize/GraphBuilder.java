package dev.granule.archive.materialize;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.Budget;
import dev.granule.archive.recipe.Recipe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/// Rebuilds Java objects from an image, without recursion. Not thread-safe.
///
/// It is Tarjan's search for strongly connected components. An object on no cycle is built when all its parts are
/// finished, so constructors and `hashCode` see complete values. The objects of a cycle are built together, by
/// [CycleBuilder].
final class GraphBuilder {
    private static final int MAX_KEPT_POINTERS = 256;
    private static final int MAX_SPARE_VISITS = 32;

    /// Idle builders are kept in stripes, a cache line apart, so that a small value costs no more than its objects.
    private static final int STRIPES = 64;

    private static final int STRIPE_SPACING = 16;
    private static final AtomicReferenceArray<@Nullable GraphBuilder> IDLE =
            new AtomicReferenceArray<>(STRIPES * STRIPE_SPACING);

    private final Budget budget = new Budget();
    private final BuiltObjects built = new BuiltObjects();
    private final byte[] scratch = new byte[256];

    /// The unfinished visits are the first `depth`. Any above those are spare.
    private @Nullable Visit[] visits = new Visit[MAX_SPARE_VISITS];

    private int depth;

    /// See [SharedCollections]; empty at the first attempt.
    private Map<Long, Recipe.Site> narrowest = Map.of();

    private GraphBuilder() {}

    /// The Java object for a pointer that is not null.
    static Object build(Image image, long pointer, Recipe.Site site, Map<Long, Recipe.Site> narrowest) {
        int stripe = (int) (Thread.currentThread().threadId() % STRIPES) * STRIPE_SPACING;
        GraphBuilder builder = IDLE.getAndSet(stripe, null);
        if (builder == null) {
            builder = new GraphBuilder();
        }
        builder.narrowest = narrowest;
        Object result = builder.buildRoot(image, pointer, site);
        if (builder.clear()) {
            IDLE.setRelease(stripe, builder);
        }
        return result;
    }

    private Object buildRoot(Image image, long pointer, Recipe.Site site) {
        budget.start(image);
        built.start(image, image.offsetOf(pointer));
        Object reached = reach(image, pointer, site, null, 0);
        if (!(reached instanceof Visit root)) {
            return reached;
        }
        for (Visit visit = root; ; ) {
            Visit child = advance(image, visit);
            if (child != null) {
                visit = child;
                continue;
            }
            Object result = leave(image, visit);
            if (visit.parent == null) {
                return Objects.requireNonNull(result);
            }
            if (result != null) {
                visit.parent.parts[visit.edge] = result;
            } else {
                visit.parent.waitFor(visit.edge, visit);
            }
            visit = visit.parent;
        }
    }

    /// Lets go of the caller's objects. Returns whether this builder has stayed small enough to be kept.
    private boolean clear() {
        narrowest = Map.of();
        for (int i = 0; i < MAX_SPARE_VISITS; i++) {
            Visit visit = visits[i];
            if (visit == null) {
                break;
            }
            visit.clear();
        }
        return built.clear() && budget.end(MAX_KEPT_POINTERS) && visits.length == MAX_SPARE_VISITS;
    }

    /// Takes parts up to one that is new and has parts of its own, and returns its visit; null after the last.
    private @Nullable Visit advance(Image image, Visit visit) {
        Recipe.Edges edges = visit.recipe().edges();
        while (visit.nextPart < visit.partCount) {
            int part = visit.nextPart++;
            long pointer = visit.pointers[part];
            int stacked = depth;
            Object value = pointer == NULL ? null : reach(image, pointer, edges.siteOf(part), visit, part);
            if (!(value instanceof Visit other)) {
                visit.parts[part] = value;
            } else if (depth > stacked) {
                return other;
            } else {
                visit.waitFor(part, other);
            }
        }
        return null;
    }

    /// Returns the finished object, or null if the visit is on a cycle that is not complete yet.
    private @Nullable Object leave(Image image, Visit visit) {
        if (visit.waits) {
            return visit.lowestReached == visit.place ? finishCycle(image, visit) : null;
        }
        depth--;
        try {
            Object result = visit.site().fit(visit.recipe().build(visit));
            if (visit.mayRecur) {
                built.put(image, visit.object, result);
            }
            return result;
        } catch (Throwable e) {
            throw visit.blame(e);
        }
    }

    private @Nullable Object finishCycle(Image image, Visit first) {
        List<Visit> cycle = new ArrayList<>(depth - first.place);
        for (int place = first.place; place < depth; place++) {
            cycle.add(Objects.requireNonNull(visits[place]));
        }
        CycleBuilder.buildAll(cycle);
        Object result = first.result;
        for (Visit member : cycle) {
            built.put(image, member.object, Objects.requireNonNull(member.result));
            member.result = null;
            member.empty = null;
            member.filled = false;
            member.waits = false;
        }
        depth = first.place;
        return result;
    }

    /// The finished object, or the visit that stands for it.
    @SuppressWarnings("ReferenceEquality")
    private Object reach(Image image, long pointer, Recipe.Site site, @Nullable Visit holder, int part) {
        try {
            long object = image.offsetOf(pointer);
            boolean mayRecur = built.mayRecur(image, object) || (holder != null && holder.isMap);
            Object known = mayRecur ? built.get(object) : null;
            Object value = known != null ? known : begin(image, object, site, holder, part, mayRecur);
            Object fitted = value instanceof Visit ? value : site.fit(value);
            if (mayRecur && (known == null || fitted != value)) {
                // An array that has been widened must be the same one wherever it is shared.
                built.put(image, object, fitted.getClass().isArray() ? fitted : value);
            }
            return fitted;
        } catch (RuntimeException e) {
            throw Visit.blame(image, holder, part, e);
        }
    }

    private Object begin(
            Image image, long object, Recipe.Site site, @Nullable Visit holder, int part, boolean mayRecur) {
        StoredType type = image.typeAt(object);
        return switch (type.form()) {
            case STRING -> Contents.string(image, paid(image, object, type), type, scratch);
            case PRIMITIVE_ARRAY -> Contents.array(image, paid(image, object, type), type.element());
            case BOX -> type.element().box(image.read(type.element(), object + BuiltIns.VALUE_OFFSET));
            case BIG_INTEGER -> Contents.bigInteger(image, paid(image, object, type));
            case BIG_DECIMAL -> {
                paid(image, Contents.unscaled(image, object), BuiltIns.BIG_INTEGER);
                yield Contents.bigDecimal(image, object);
            }
            default -> {
                Visit visit = push(image, object, type, site, holder, part);
                visit.mayRecur = mayRecur;
                yield visit;
            }
        };
    }

    private Visit push(Image image, long object, StoredType type, Recipe.Site site, @Nullable Visit holder, int part) {
        long note = type.form().isCollection() ? Note.after(image, object, type) : Note.NONE;
        Recipe.Site planned = narrowest.isEmpty() ? site : narrowest.getOrDefault(object, site);
        Recipe recipe = planned.recipeFor(type, note == Note.NONE ? null : image.typeAt(note));
        Visit visit = spareVisit();
        visit.start(recipe, site, holder, part, depth++);
        visit.object = object;
        visit.note = note;
        visit.isMap = type.form() == Form.MAP;
        visit.findParts();
        return visit;
    }

    private Visit spareVisit() {
        if (depth == visits.length) {
            visits = Arrays.copyOf(visits, 2 * depth);
        }
        Visit visit = visits[depth];
        if (visit == null) {
            visit = new Visit(budget);
            visits[depth] = visit;
        }
        return visit;
    }

    private long paid(Image image, long sequence, StoredType type) {
        budget.copy(
                (long) image.length(sequence, type.element()) * type.element().bytes());
        return sequence;
    }
}
