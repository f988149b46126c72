package dev.granule.archive.materialize;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.Image;
import dev.granule.archive.recipe.Budget;
import dev.granule.archive.recipe.Input;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.reflect.GraphPath;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// A stored object whose Java object is not finished. Until then, it stands for that object among other visits' parts.
///
/// Once its object is finished, a visit is used again for another, so that a large graph makes little garbage.
final class Visit extends Input {
    /// A longer array of parts is not kept for the next object.
    private static final int MAX_KEPT_PARTS = 64;

    private @Nullable Recipe recipe;
    private Recipe.@Nullable Site site;

    @Nullable
    Visit parent;

    /// Which part of the parent this is.
    int edge;

    /// Its place on the stack of unfinished visits, and the lowest place that it is known to reach.
    int place;

    int lowestReached;
    int nextPart;

    /// Whether one of its parts is a visit.
    boolean waits;

    /// Whether the object may be met again, so that its result must be remembered.
    boolean mayRecur;

    /// Whether the object is a map. Maps may share their lists, so one pointer can lead to a part many times.
    boolean isMap;

    /// On a cycle: the object as others see it, and what is filled, which is usually the same.
    @Nullable
    Object result;

    @Nullable
    Object empty;

    boolean filled;

    Visit(Budget budget) {
        super(budget);
    }

    void start(Recipe newRecipe, Recipe.Site newSite, @Nullable Visit newParent, int newEdge, int newPlace) {
        recipe = newRecipe;
        site = newSite;
        parent = newParent;
        edge = newEdge;
        place = newPlace;
        lowestReached = newPlace;
        nextPart = 0;
    }

    /// Asks the recipe for the pointers, and makes room for their objects.
    void findParts() {
        dropLongArrays();
        recipe().edges().addPointers(this);
        if (partCount > parts.length) {
            parts = new Object[partCount];
        }
    }

    /// Lets go of all that belongs to the caller of `materialize`.
    void clear() {
        recipe = null;
        site = null;
        parent = null;
        dropLongArrays();
        Arrays.fill(parts, null);
    }

    Recipe recipe() {
        return Objects.requireNonNull(recipe);
    }

    Recipe.Site site() {
        return Objects.requireNonNull(site);
    }

    /// Takes a part that is still unfinished, and so is on a cycle with this visit.
    void waitFor(int part, Visit other) {
        parts[part] = other;
        waits = true;
        lowestReached = Math.min(lowestReached, other.lowestReached);
    }

    /// The exception for a failure at this visit.
    RuntimeException blame(Throwable failure) {
        return blame(image(), parent, edge, failure);
    }

    /// The exception for a failure at a part of `holder`, or at the root.
    static RuntimeException blame(Image image, @Nullable Visit holder, int part, Throwable failure) {
        Throwable cause =
                failure instanceof InvocationTargetException call ? Objects.requireNonNull(call.getCause()) : failure;
        if (cause instanceof Error error && !(cause instanceof StackOverflowError)) {
            throw error;
        }
        if (cause instanceof RuntimeException damage && image.isDamage(damage)) {
            return damage;
        }
        Deque<String> steps = new ArrayDeque<>();
        int at = part;
        for (Visit step = holder; step != null; at = step.edge, step = step.parent) {
            steps.addFirst(step.recipe().edges().labelOf(at));
        }
        String reason = cause instanceof Mismatch ? cause.getMessage() : cause.toString();
        return image.mismatch("cannot materialize " + GraphPath.of("root", List.copyOf(steps)) + ": " + reason, cause);
    }

    private void dropLongArrays() {
        partCount = 0;
        if (pointers.length > MAX_KEPT_PARTS) {
            pointers = new long[0];
            parts = new Object[0];
        }
    }
}
