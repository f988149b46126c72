package dev.granule.archive.materialize;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.Budget;
import dev.granule.archive.recipe.Input;
import dev.granule.archive.recipe.Recipe;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;

/// Finds the type for each collection that several places declare differently, such as `Collection` and `Deque`.
///
/// Where a collection's class is not stored, it is built for the first place that reaches it. Only if a later place
/// then refuses it does this walk the graph, and everything is built again. So the usual graph pays nothing.
final class SharedCollections {
    private record Reached(long object, Recipe.Site site) {}

    private final Image image;
    private final Input input = new Input(new Budget());
    private final OffsetTable firstSites;
    private final Map<Long, Recipe.Site> narrowest = new HashMap<>();
    private final Deque<Reached> work = new ArrayDeque<>();

    private SharedCollections(Image image) {
        this.image = image;
        this.firstSites = new OffsetTable(image.memory().byteSize());
        input.budget.start(image);
    }

    /// The site to plan for, by the offset of each collection that has more than one declared class.
    static Map<Long, Recipe.Site> narrowestSites(Image image, long root, Recipe.Site site) {
        SharedCollections walk = new SharedCollections(image);
        walk.reach(root, site);
        while (!walk.work.isEmpty()) {
            walk.follow(walk.work.pop());
        }
        return walk.narrowest;
    }

    private void reach(long pointer, Recipe.Site site) {
        long object = image.offsetOf(pointer);
        if (!(firstSites.get(object) instanceof Recipe.Site first)) {
            firstSites.put(object, site);
            work.push(new Reached(object, site));
        } else if (first.target.raw() != site.target.raw()
                && (Mismatch.isCollection(first.target.raw()) || Mismatch.isCollection(site.target.raw()))) {
            narrowest.put(object, narrower(narrowest.getOrDefault(object, first), site));
        }
    }

    /// What is built for a `Queue` or a `Deque` is a `List` as well.
    private static Recipe.Site narrower(Recipe.Site one, Recipe.Site other) {
        boolean queueOverList = one.target.raw() == List.class && Queue.class.isAssignableFrom(other.target.raw());
        return queueOverList || one.target.raw().isAssignableFrom(other.target.raw()) ? other : one;
    }

    private void follow(Reached reached) {
        StoredType type = image.typeAt(reached.object);
        if (type.id() < BuiltIns.LIST.id()) {
            return;
        }
        input.object = reached.object;
        input.note = type.form().isCollection() ? Note.after(image, reached.object, type) : Note.NONE;
        try {
            Recipe recipe = reached.site.recipeFor(type, input.note == Note.NONE ? null : image.typeAt(input.note));
            input.partCount = 0;
            recipe.edges().addPointers(input);
            for (int part = 0; part < input.partCount; part++) {
                if (input.pointers[part] != NULL) {
                    reach(input.pointers[part], recipe.edges().siteOf(part));
                }
            }
        } catch (Mismatch unsuitable) {
            // It is reported with its path when the object is built.
        }
    }
}
