package dev.granule.archive.materialize;

import dev.granule.archive.format.Image;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.reflect.GraphPath;
import dev.granule.archive.reflect.Mismatch;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// A stored object whose Java object is not finished. Until then, it stands for that object among other visits' parts.
final class Visit {
    final Recipe recipe;
    final long object;
    final Recipe.Site site;
    final @Nullable Visit parent;

    /// Which part of the parent this is.
    final int edge;

    final @Nullable Object[] parts;

    /// Its place on the stack of unfinished visits, and the lowest place that it is known to reach.
    final int place;

    int lowestReached;
    int nextPart;

    /// Whether one of its parts is a visit.
    boolean waits;

    @Nullable
    Object result;

    Visit(Recipe recipe, long object, Recipe.Site site, @Nullable Visit parent, int edge, int place, int partCount) {
        this.recipe = recipe;
        this.object = object;
        this.site = site;
        this.parent = parent;
        this.edge = edge;
        this.parts = new Object[partCount];
        this.place = place;
        this.lowestReached = place;
    }

    /// Takes a part that is still unfinished, and so is on a cycle with this visit.
    void waitFor(int part, Visit other) {
        parts[part] = other;
        waits = true;
        lowestReached = Math.min(lowestReached, other.lowestReached);
    }

    /// The exception for a failure at this visit.
    RuntimeException blame(Image image, Throwable failure) {
        return blame(image, parent, edge, failure);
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
            steps.addFirst(step.recipe.labelOf(at));
        }
        String reason = cause instanceof Mismatch ? cause.getMessage() : cause.toString();
        return image.mismatch(
                "cannot materialize " + GraphPath.of("root", List.copyOf(steps)) + ": " + reason, cause);
    }
}
