package dev.granule.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.write.GraphCopier;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Named roots, each closed or open. Pass this to the writer as the root; a reader finds a map from the names. Not
/// thread-safe.
///
/// All that a closed root reaches is closed: it is immutable, and processes share it. What only open roots reach is
/// open, and can be written after [Archive#map]. Strings, boxes and other plain values are always closed.
public final class ArchiveRoots {
    private record Root(@Nullable Object object, boolean open) {}

    private final Map<String, Root> roots = new LinkedHashMap<>();

    private ArchiveRoots() {}

    /// Starts with no root.
    public static ArchiveRoots create() {
        return new ArchiveRoots();
    }

    /// Adds a closed root.
    ///
    /// @throws IllegalArgumentException if the name is taken
    public ArchiveRoots closed(String name, @Nullable Object root) {
        return add(name, new Root(root, false));
    }

    /// Adds an open root.
    ///
    /// @throws IllegalArgumentException if the name is taken
    public ArchiveRoots open(String name, @Nullable Object root) {
        return add(name, new Root(root, true));
    }

    /// Copies the closed roots first, so that the open ones get only what is left. Returns the map's position.
    long copy(GraphCopier copier, ImageBuilder image) {
        List<String> names = List.copyOf(roots.keySet());
        List<Root> all = List.copyOf(roots.values());
        boolean anyOpen = all.stream().anyMatch(Root::open);
        long keys = image.list(false, all.size());
        long values = image.list(anyOpen, all.size());
        for (boolean open : new boolean[] {false, true}) {
            for (int i = 0; i < all.size(); i++) {
                String name = names.get(i);
                if (all.get(i).open == open) {
                    image.setElement(keys, all.size(), i, copier.copy(name, false, () -> name));
                    image.setElement(
                            values, all.size(), i, copier.copy(all.get(i).object, open, () -> "root[" + name + "]"));
                }
            }
        }
        return image.map(anyOpen, image.set(false, keys, names, BuiltIns.BY_EQUALS, null), values, null);
    }

    private ArchiveRoots add(String name, Root root) {
        if (roots.putIfAbsent(Objects.requireNonNull(name, "name"), root) != null) {
            throw new IllegalArgumentException("there is already a root named " + name);
        }
        return this;
    }
}
