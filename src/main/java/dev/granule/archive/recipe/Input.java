package dev.granule.archive.recipe;

import dev.granule.archive.format.Image;
import org.jspecify.annotations.Nullable;

/// What a recipe builds one object from. Not thread-safe.
public class Input {
    public final Budget budget;

    /// The offset of the stored object, and that of its [Note] if it has one.
    public long object;

    public long note;

    /// The Java objects for the pointers that the recipe has asked to follow. The array may be longer than that.
    public @Nullable Object[] parts = {};

    public int partCount;

    public Input(Budget budget) {
        this.budget = budget;
    }

    public final Image image() {
        return budget.image();
    }
}
