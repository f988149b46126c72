package dev.granule.archive.recipe;

import java.util.Map;
import java.util.Objects;
import java.util.Set;

/// Builds a collection that can only be made from all its elements at once, such as an immutable one of Guava's. The
/// elements are first put into a plain collection.
public final class CopyRecipe extends Recipe {
    /// Makes the declared collection from the plain one.
    @FunctionalInterface
    public interface Copier {
        Object copy(Object plain) throws Throwable;
    }

    private final CollectionRecipe plain;
    private final Copier copier;

    public CopyRecipe(CollectionRecipe plain, Copier copier) {
        this.plain = plain;
        this.copier = copier;
    }

    @Override
    public Edges edges() {
        return plain;
    }

    @Override
    public Object build(Input input) throws Throwable {
        return Objects.requireNonNull(copier.copy(plain.build(input)), "the adapter returned null");
    }

    /// A key that was unfinished when it was hashed must still be found.
    @Override
    public boolean hasKept(Object built, int part, Object expected) {
        Object keys = built instanceof Map<?, ?> map ? map.keySet() : built;
        return !plain.examines(part) || !(keys instanceof Set<?> set) || set.contains(expected);
    }
}
