package dev.granule.archive.lazy;

import java.util.AbstractSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// The entries of a lazy map, which it reads by their positions.
final class EntrySet extends AbstractSet<Map.Entry<@Nullable Object, @Nullable Object>> {
    private final Map<@Nullable Object, @Nullable Object> map;
    private final IntFunction<Map.Entry<@Nullable Object, @Nullable Object>> entryAt;

    EntrySet(
            Map<@Nullable Object, @Nullable Object> map,
            IntFunction<Map.Entry<@Nullable Object, @Nullable Object>> entryAt) {
        this.map = map;
        this.entryAt = entryAt;
    }

    @Override
    public boolean contains(@Nullable Object object) {
        return object instanceof Map.Entry<?, ?> entry
                && map.containsKey(entry.getKey())
                && Objects.equals(entry.getValue(), map.get(entry.getKey()));
    }

    @Override
    public Iterator<Map.Entry<@Nullable Object, @Nullable Object>> iterator() {
        return LazySet.iterate(size(), entryAt);
    }

    @Override
    public Spliterator<Map.Entry<@Nullable Object, @Nullable Object>> spliterator() {
        return Spliterators.spliterator(this, Spliterator.ORDERED | Spliterator.DISTINCT | Spliterator.IMMUTABLE);
    }

    @Override
    public int size() {
        return map.size();
    }
}
