package dev.granule.archive.materialize;

import dev.granule.archive.format.Image;
import dev.granule.archive.recipe.ClassRecipe;
import dev.granule.archive.recipe.CollectionRecipe;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.reflect.Mismatch;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Builds objects that all reach each other.
///
/// The mutable objects are created empty. Records and adapted objects are built next, and are given those empty
/// objects. Then the mutable ones are filled. Sets and maps whose keys are on the cycle come last, so that the keys are
/// as complete as possible when they are hashed.
final class CycleBuilder {
    private interface Step {
        void take(Visit visit) throws Throwable;
    }

    /// A part that was still empty when its record was built.
    private record EarlyPart(Visit holder, int part, Visit unfinished) {}

    private final Image image;
    private final List<Visit> members;
    private final List<EarlyPart> earlyParts = new ArrayList<>();

    private CycleBuilder(Image image, List<Visit> members) {
        this.image = image;
        this.members = members;
    }

    /// Gives each of the visits its result.
    static void buildAll(Image image, List<Visit> cycle) {
        // The objects that the search found last depend on the fewest others, so they go first.
        CycleBuilder builder = new CycleBuilder(image, cycle.reversed());
        builder.forEach(CycleBuilder::createIfMutable);
        builder.forEach(visit -> fillIf(visit.recipe instanceof ClassRecipe, visit));
        builder.forEach(builder::buildWithPrerequisites);
        builder.forEach(visit -> fillIf(
                visit.recipe instanceof Recipe.Mutable && keysOnCycle(visit).isEmpty(), visit));
        builder.forEach(visit -> fillIf(!keysOnCycle(visit).isEmpty(), visit));
        builder.forEach(CycleBuilder::requireKeysFound);
        builder.earlyParts.forEach(early -> builder.run(early.holder, _ -> requireKept(early)));
    }

    private void forEach(Step step) {
        members.forEach(visit -> run(visit, step));
    }

    private void run(Visit visit, Step step) {
        try {
            step.take(visit);
        } catch (Throwable e) {
            throw visit.blame(image, e);
        }
    }

    private static void createIfMutable(Visit visit) throws Throwable {
        if (visit.recipe instanceof Recipe.Mutable recipe) {
            visit.result = visit.site.fit(recipe.createEmpty(visit.object, visit.parts.length));
        }
    }

    /// Ordinary objects are filled twice: first with what there is, for the records' constructors to see.
    private static void fillIf(boolean due, Visit visit) throws Throwable {
        if (due) {
            ((Recipe.Mutable) visit.recipe).fill(Objects.requireNonNull(visit.result), visit.object, partsSoFar(visit));
        }
    }

    private void buildWithPrerequisites(Visit first) throws Throwable {
        Deque<Visit> path = new ArrayDeque<>(first.result == null ? List.of(first) : List.of());
        while (!path.isEmpty()) {
            Visit next = unbuiltPart(path.peek());
            if (next == null) {
                build(path.pop());
            } else if (path.size() == members.size()) {
                throw new Mismatch(
                        "it is on a cycle of records or adapted objects alone, so none of them can be built first");
            } else {
                path.push(next);
            }
        }
    }

    private void build(Visit visit) throws Throwable {
        visit.result = visit.site.fit(visit.recipe.build(visit.object, partsSoFar(visit)));
        for (int part = 0; part < visit.parts.length; part++) {
            if (visit.parts[part] instanceof Visit unfinished) {
                earlyParts.add(new EarlyPart(visit, part, unfinished));
            }
        }
    }

    private static List<Visit> keysOnCycle(Visit visit) {
        return visit.recipe instanceof CollectionRecipe recipe && recipe.examinesParts()
                ? recipe.keysAmong(visit.parts)
                        .filter(Visit.class::isInstance)
                        .map(Visit.class::cast)
                        .toList()
                : List.of();
    }

    /// A key may have changed since it was added, and would then be lost without a word.
    private static void requireKeysFound(Visit visit) {
        for (Visit key : keysOnCycle(visit)) {
            if (!((CollectionRecipe) visit.recipe)
                    .finds(Objects.requireNonNull(visit.result), Objects.requireNonNull(key.result))) {
                throw new Mismatch(
                        "a key's hash code or order depends on a set or map whose own keys are on the same cycle");
            }
        }
    }

    private static void requireKept(EarlyPart early) throws Throwable {
        Visit holder = early.holder;
        if (!holder.recipe.hasKept(
                Objects.requireNonNull(holder.result), early.part, Objects.requireNonNull(early.unfinished.result))) {
            throw new Mismatch(
                    "it is on a cycle, so it must be built before its contents are, but its constructor or adapter copies them");
        }
    }

    private static @Nullable Visit unbuiltPart(Visit visit) {
        for (Object part : visit.parts) {
            if (part instanceof Visit other && other.result == null) {
                return other;
            }
        }
        return null;
    }

    private static @Nullable Object[] partsSoFar(Visit visit) {
        @Nullable Object[] parts = visit.parts.clone();
        for (int part = 0; part < parts.length; part++) {
            if (parts[part] instanceof Visit other) {
                parts[part] =
                        other.result == null ? null : visit.recipe.siteOf(part).fit(other.result);
            }
        }
        return parts;
    }
}
