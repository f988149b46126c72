package dev.granule.archive.recipe;

import dev.granule.archive.format.Image;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// What a recipe builds one object from. Not thread-safe.
public class Input {
    public final Budget budget;

    /// The offset of the stored object, and that of its [Note] if it has one.
    public long object;

    public long note;

    /// The pointers that the recipe has asked to follow, and their Java objects. The arrays may be longer than
    /// that.
    public long[] pointers = {};

    public @Nullable Object[] parts = {};

    public int partCount;

    public Input(Budget budget) {
        this.budget = budget;
    }

    public final Image image() {
        return budget.image();
    }

    /// Makes room for so many further pointers.
    final void expectPointers(int count) {
        if (count > pointers.length - partCount) {
            pointers = Arrays.copyOf(pointers, Math.addExact(partCount, count));
        }
    }

    final void addPointer(long pointer) {
        if (partCount == pointers.length) {
            expectPointers(Math.max(2, partCount));
        }
        pointers[partCount++] = pointer;
    }
}
