package dev.granule.archive.materialize;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.recipe.Input;
import dev.granule.archive.recipe.Recipe;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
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

    /// A part that was still unfinished when its holder was built.
    private record EarlyPart(Visit holder, int part, Visit unfinished) {}

    /// An object that must exist, or be filled, before another can be built.
    private static final class Goal {
        final Visit visit;
        final boolean filled;
        int nextPart;

        Goal(Visit visit, boolean filled) {
            this.visit = visit;
            this.filled = filled;
        }
    }

    private final List<Visit> members;
    private final List<EarlyPart> earlyParts = new ArrayList<>();

    private CycleBuilder(List<Visit> members) {
        this.members = members;
    }

    /// Gives each of the visits its result.
    static void buildAll(List<Visit> cycle) {
        // The objects that the search found last depend on the fewest others, so they go first.
        CycleBuilder builder = new CycleBuilder(cycle.reversed());
        builder.forEach(visit -> createIf(isMutable(visit) && nextPrerequisite(new Goal(visit, false)) == null, visit));
        // Ordinary objects and lists get what there is so far, for the constructors of records to see.
        builder.forEach(visit -> fillIf(canRefill(visit) || isCompleteList(visit), visit));
        builder.forEach(builder::buildWithPrerequisites);
        builder.forEach(visit -> fillIf(isMutable(visit) && !examinesCycle(visit), visit));
        builder.forEach(visit -> fillIf(examinesCycle(visit), visit));
        builder.forEach(CycleBuilder::check);
        builder.earlyParts.forEach(early -> run(early.holder, _ -> requireKept(early)));
    }

    private void forEach(Step step) {
        members.forEach(visit -> run(visit, step));
    }

    private static void run(Visit visit, Step step) {
        try {
            step.take(visit);
        } catch (Throwable e) {
            throw visit.blame(e);
        }
    }

    private static void createIf(boolean due, Visit visit) throws Throwable {
        if (due) {
            Recipe.Mutable recipe = (Recipe.Mutable) visit.recipe();
            visit.empty = recipe.createEmpty(inputSoFar(visit));
            visit.result = visit.site().fit(recipe.expose(visit.empty));
        }
    }

    private static void fillIf(boolean due, Visit visit) throws Throwable {
        if (due && !visit.filled) {
            ((Recipe.Mutable) visit.recipe()).fill(Objects.requireNonNull(visit.empty), inputSoFar(visit));
            visit.filled = !canRefill(visit);
        }
    }

    private static void check(Visit visit) throws Throwable {
        if (visit.recipe() instanceof Recipe.Mutable recipe && (recipe.canRefill() || examinesCycle(visit))) {
            recipe.check(Objects.requireNonNull(visit.empty), inputSoFar(visit));
        }
    }

    private void buildWithPrerequisites(Visit first) throws Throwable {
        Deque<Goal> path = new ArrayDeque<>(first.result == null ? List.of(new Goal(first, false)) : List.of());
        while (!path.isEmpty()) {
            Goal next = nextPrerequisite(path.element());
            if (next == null) {
                reach(path.pop());
            } else if (path.size() == members.size()) {
                throw new Mismatch(
                        "it is on a cycle of records or adapted objects alone, so none of them can be built first");
            } else {
                path.push(next);
            }
        }
    }

    private static @Nullable Goal nextPrerequisite(Goal goal) {
        Recipe recipe = goal.visit.recipe();
        for (; goal.nextPart < goal.visit.partCount; goal.nextPart++) {
            boolean isNeeded = goal.filled
                    || !(recipe instanceof Recipe.Mutable mutable)
                    || mutable.isNeededToCreate(goal.nextPart);
            if (isNeeded && goal.visit.parts[goal.nextPart] instanceof Visit other) {
                boolean mustBeFilled = recipe.copiesElements() && isMutable(other) && !canRefill(other);
                if (mustBeFilled ? !other.filled : other.result == null) {
                    return new Goal(other, mustBeFilled);
                }
            }
        }
        return null;
    }

    private void reach(Goal goal) throws Throwable {
        Visit visit = goal.visit;
        if (isMutable(visit)) {
            createIf(visit.result == null, visit);
            fillIf(goal.filled, visit);
            return;
        }
        visit.result = visit.site().fit(visit.recipe().build(inputSoFar(visit)));
        for (int part = 0; part < visit.partCount; part++) {
            if (visit.parts[part] instanceof Visit unfinished) {
                earlyParts.add(new EarlyPart(visit, part, unfinished));
            }
        }
    }

    private static void requireKept(EarlyPart early) throws Throwable {
        Object built = Objects.requireNonNull(early.holder.result);
        if (!early.holder.recipe().hasKept(built, early.part, Objects.requireNonNull(early.unfinished.result))) {
            throw new Mismatch(
                    "it is on a cycle, so it must be built before its contents are, but its constructor or adapter copies them");
        }
    }

    private static boolean isMutable(Visit visit) {
        return visit.recipe() instanceof Recipe.Mutable;
    }

    private static boolean canRefill(Visit visit) {
        return visit.recipe() instanceof Recipe.Mutable recipe && recipe.canRefill();
    }

    private static boolean isCompleteList(Visit visit) {
        return visit.result != null && !examinesCycle(visit) && nextPrerequisite(new Goal(visit, true)) == null;
    }

    /// Whether filling hashes or compares an object that is on the cycle.
    private static boolean examinesCycle(Visit visit) {
        return visit.recipe() instanceof Recipe.Mutable recipe
                && IntStream.range(0, visit.partCount)
                        .anyMatch(part -> visit.parts[part] instanceof Visit && recipe.examines(part));
    }

    private static Input inputSoFar(Visit visit) {
        Input input = new Input(visit.budget);
        input.object = visit.object;
        input.note = visit.note;
        input.partCount = visit.partCount;
        input.parts = Arrays.copyOf(visit.parts, visit.partCount);
        for (int part = 0; part < input.partCount; part++) {
            if (input.parts[part] instanceof Visit other) {
                input.parts[part] = other.result == null
                        ? null
                        : visit.recipe().edges().siteOf(part).fit(other.result);
            }
        }
        return input;
    }
}
