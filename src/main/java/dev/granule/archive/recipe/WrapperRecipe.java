package dev.granule.archive.recipe;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Image;
import java.util.Objects;
import java.util.function.Function;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds an enum constant from its name, or an adapted object from what stands for it.
final class WrapperRecipe extends Recipe {
    private final Image image;
    private final Site site;
    private final Function<Object, Object> fromStored;

    WrapperRecipe(Image image, Site site, Function<Object, Object> fromStored) {
        this.image = image;
        this.site = site;
        this.fromStored = fromStored;
    }

    @Override
    public void addPointers(long object, LongArrayList stack) {
        stack.addLong(image.readLong(object + BuiltIns.VALUE_OFFSET));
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
    public Object build(long object, @Nullable Object[] parts) {
        return Objects.requireNonNull(fromStored.apply(Objects.requireNonNull(parts[0])), "the adapter returned null");
    }
}
