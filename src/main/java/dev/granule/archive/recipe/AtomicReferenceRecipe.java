package dev.granule.archive.recipe;

import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/// Builds an `AtomicReference`, which unlike the other holders can close a cycle.
public final class AtomicReferenceRecipe extends Recipe.Mutable {
    private final LoneEdge edge;

    public AtomicReferenceRecipe(LoneEdge edge) {
        this.edge = edge;
    }

    @Override
    public Edges edges() {
        return edge;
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
