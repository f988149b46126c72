package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.StoredType;
import java.util.concurrent.atomic.AtomicReference;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds an `AtomicReference`, which unlike the other holders can close a cycle.
public final class AtomicReferenceRecipe extends Recipe.Mutable {
    private final StoredType stored;
    private final Site site;

    public AtomicReferenceRecipe(StoredType stored, Site site) {
        this.stored = stored;
        this.site = site;
    }

    @Override
    public void addPointers(Input input, LongArrayList stack) {
        input.budget.copy(WORD_BYTES);
        stack.addLong(input.image().contentOf(input.object, stored));
    }

    @Override
    public Site siteOf(int part) {
        return site;
    }

    @Override
    public String labelOf(int part) {
        return "";
    }

    @Override
    public Object createEmpty(Input input) {
        return new AtomicReference<>();
    }

    @Override
    @SuppressWarnings("unchecked") // The part has been checked against its site.
    public void fill(Object empty, Input input) {
        ((AtomicReference<@Nullable Object>) empty).set(input.parts[0]);
    }

    @Override
    public boolean canRefill() {
        return true;
    }
}
