package dev.granule.archive.recipe;

import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// Builds an object from one other: an enum constant from its name, an adapted object from its stand-in, or a wrapper
/// such as `Collections.unmodifiableList` from the collection behind it.
public final class WrapperRecipe extends Recipe {
    /// What the object does with its part.
    public enum Use {
        /// It may read anything of it, so the part must be finished.
        READS,
        /// It only keeps a reference.
        HOLDS,
        /// It copies the elements of a collection or an array.
        COPIES_ELEMENTS
    }

    private final LoneEdge edge;
    private final Use use;
    private final Function<@Nullable Object, Object> make;

    /// @param pointer finds the pointer to the part
    public WrapperRecipe(ToLongFunction<Input> pointer, Site site, Use use, Function<@Nullable Object, Object> make) {
        this.edge = new LoneEdge(pointer, site);
        this.use = use;
        this.make = make;
    }

    @Override
    public Edges edges() {
        return edge;
    }

    @Override
    public Object build(Input input) {
        return Objects.requireNonNull(make.apply(input.parts[0]), "the adapter returned null");
    }

    @Override
    public boolean copiesElements() {
        return use == Use.COPIES_ELEMENTS;
    }

    /// A copied set or map has hashed its keys before they were finished.
    @Override
    public boolean hasKept(Object built, int part, Object expected) {
        Object keys = built instanceof Map<?, ?> map ? map.keySet() : built;
        return switch (use) {
            case READS -> false;
            case HOLDS -> true;
            case COPIES_ELEMENTS ->
                !(keys instanceof Set<?> set) || set.stream().allMatch(set::contains);
        };
    }
}
