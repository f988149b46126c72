package dev.granule.archive.lazy;

import java.util.AbstractMap;
import java.util.Comparator;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// A stored sorted map. Thread-safe.
final class LazySortedMap extends AbstractMap<@Nullable Object, @Nullable Object>
        implements NavigableMap<@Nullable Object, @Nullable Object> {
    private final SortedRange range;

    /// Reads a value by its position in the stored order.
    private final IntFunction<@Nullable Object> valueAt;

    LazySortedMap(SortedRange range, IntFunction<@Nullable Object> valueAt) {
        this.range = range;
        this.valueAt = valueAt;
    }

    @Override
    public int size() {
        return range.size();
    }

    @Override
    public @Nullable Object get(@Nullable Object key) {
        int index = range.indexOf(key);
        return index < 0 ? null : valueAt.apply(range.positionOf(index));
    }

    @Override
    public boolean containsKey(@Nullable Object key) {
        return range.indexOf(key) >= 0;
    }

    @Override
    public Set<Entry<@Nullable Object, @Nullable Object>> entrySet() {
        return new EntrySet(this, this::entryAt);
    }

    @Override
    public Set<@Nullable Object> keySet() {
        return navigableKeySet();
    }

    @Override
    public NavigableSet<@Nullable Object> navigableKeySet() {
        return new LazySortedSet(range);
    }

    @Override
    public NavigableSet<@Nullable Object> descendingKeySet() {
        return new LazySortedSet(range.reversed());
    }

    @Override
    public NavigableMap<@Nullable Object, @Nullable Object> descendingMap() {
        return new LazySortedMap(range.reversed(), valueAt);
    }

    @Override
    public @Nullable Comparator<@Nullable Object> comparator() {
        return range.order();
    }

    @Override
    public @Nullable Object firstKey() {
        return navigableKeySet().first();
    }

    @Override
    public @Nullable Object lastKey() {
        return navigableKeySet().last();
    }

    @Override
    public @Nullable Object lowerKey(@Nullable Object key) {
        return navigableKeySet().lower(key);
    }

    @Override
    public @Nullable Object floorKey(@Nullable Object key) {
        return navigableKeySet().floor(key);
    }

    @Override
    public @Nullable Object ceilingKey(@Nullable Object key) {
        return navigableKeySet().ceiling(key);
    }

    @Override
    public @Nullable Object higherKey(@Nullable Object key) {
        return navigableKeySet().higher(key);
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> firstEntry() {
        return entryOrNull(0);
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> lastEntry() {
        return entryOrNull(size() - 1);
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> lowerEntry(@Nullable Object key) {
        return entryOrNull(range.lastBefore(key, false));
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> floorEntry(@Nullable Object key) {
        return entryOrNull(range.lastBefore(key, true));
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> ceilingEntry(@Nullable Object key) {
        return entryOrNull(range.firstAfter(key, true));
    }

    @Override
    public @Nullable Entry<@Nullable Object, @Nullable Object> higherEntry(@Nullable Object key) {
        return entryOrNull(range.firstAfter(key, false));
    }

    @Override
    public Entry<@Nullable Object, @Nullable Object> pollFirstEntry() {
        throw new UnsupportedOperationException();
    }

    @Override
    public Entry<@Nullable Object, @Nullable Object> pollLastEntry() {
        throw new UnsupportedOperationException();
    }

    @Override
    public NavigableMap<@Nullable Object, @Nullable Object> subMap(
            @Nullable Object from, boolean fromInclusive, @Nullable Object to, boolean toInclusive) {
        return new LazySortedMap(
                range.part(new SortedRange.Bound(from, fromInclusive), new SortedRange.Bound(to, toInclusive)),
                valueAt);
    }

    @Override
    public SortedMap<@Nullable Object, @Nullable Object> subMap(@Nullable Object from, @Nullable Object to) {
        return subMap(from, true, to, false);
    }

    @Override
    public NavigableMap<@Nullable Object, @Nullable Object> headMap(@Nullable Object to, boolean inclusive) {
        return new LazySortedMap(range.part(null, new SortedRange.Bound(to, inclusive)), valueAt);
    }

    @Override
    public SortedMap<@Nullable Object, @Nullable Object> headMap(@Nullable Object to) {
        return headMap(to, false);
    }

    @Override
    public NavigableMap<@Nullable Object, @Nullable Object> tailMap(@Nullable Object from, boolean inclusive) {
        return new LazySortedMap(range.part(new SortedRange.Bound(from, inclusive), null), valueAt);
    }

    @Override
    public SortedMap<@Nullable Object, @Nullable Object> tailMap(@Nullable Object from) {
        return tailMap(from, true);
    }

    private @Nullable Entry<@Nullable Object, @Nullable Object> entryOrNull(int index) {
        return range.has(index) ? entryAt(index) : null;
    }

    private Entry<@Nullable Object, @Nullable Object> entryAt(int index) {
        return new SimpleImmutableEntry<>(range.key(index), valueAt.apply(range.positionOf(index)));
    }
}
