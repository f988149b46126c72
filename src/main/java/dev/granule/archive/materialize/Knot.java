package dev.granule.archive.materialize;

import dev.granule.archive.ArchiveMismatchException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Builds objects that all reach each other.
///
/// The mutable ones are created empty. The others, records and adapted objects, are then built with those, and the
/// mutable ones filled: last of all the sets and maps whose keys are on the cycle, when those keys are as complete as
/// they can be.
final class Knot {
    private interface Step {
        void take(Visit visit) throws Throwable;
    }

    /// A part that was still empty when its record was built.
    private record Loan(Visit borrower, int part, Visit lender) {}

    private final List<Visit> members;
    private final List<Loan> loans = new ArrayList<>();

    private Knot(List<Visit> members) {
        this.members = members;
    }

    /// Gives each of the visits its result.
    static void tie(List<Visit> cycle) {
        // Those found last are nearest to complete.
        Knot knot = new Knot(cycle.reversed());
        knot.forEach(Knot::createIfMutable);
        knot.forEach(visit -> fillIf(visit.recipe instanceof ClassRecipe, visit));
        knot.forEach(knot::buildWithPrerequisites);
        knot.forEach(visit -> fillIf(
                visit.recipe instanceof Recipe.Mutable && keysOnCycle(visit).isEmpty(), visit));
        knot.forEach(visit -> fillIf(!keysOnCycle(visit).isEmpty(), visit));
        knot.forEach(Knot::requireKeysFound);
        knot.loans.forEach(loan -> run(loan.borrower, _ -> requireKept(loan)));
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

    private static void createIfMutable(Visit visit) throws Throwable {
        if (visit.recipe instanceof Recipe.Mutable recipe) {
            visit.result = GraphBuilder.fitting(recipe.createEmpty(visit.object, visit.parts.length), visit.site);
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
                throw new ArchiveMismatchException(
                        "it is on a cycle of records or adapted objects alone, so none of them can be built first");
            } else {
                path.push(next);
            }
        }
    }

    private void build(Visit visit) throws Throwable {
        visit.result = GraphBuilder.fitting(visit.recipe.build(visit.object, partsSoFar(visit)), visit.site);
        for (int part = 0; part < visit.parts.length; part++) {
            if (visit.parts[part] instanceof Visit lender) {
                loans.add(new Loan(visit, part, lender));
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
                throw new ArchiveMismatchException(
                        "a key's hash code or order depends on a set or map whose own keys are on the same cycle");
            }
        }
    }

    private static void requireKept(Loan loan) throws Throwable {
        Visit borrower = loan.borrower;
        if (!borrower.recipe.hasKept(
                Objects.requireNonNull(borrower.result), loan.part, Objects.requireNonNull(loan.lender.result))) {
            throw new ArchiveMismatchException(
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
                        other.result == null ? null : GraphBuilder.fitting(other.result, visit.recipe.siteOf(part));
            }
        }
        return parts;
    }
}
