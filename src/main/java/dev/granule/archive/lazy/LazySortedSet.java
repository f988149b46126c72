package dev.granule.archive.lazy;

import java.util.AbstractSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.NavigableSet;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;

/// A stored sorted set, or the keys of a stored sorted map. Thread-safe.
final class LazySortedSet extends AbstractSet<@Nullable Object> implements NavigableSet<@Nullable Object> {
    private final SortedRange range;

    LazySortedSet(SortedRange range) {
        this.range = range;
    }

    @Override
    public int size() {
        return range.size();
    }

    @Override
    public boolean contains(@Nullable Object key) {
        return range.indexOf(key) >= 0;
    }

    @Override
    public Iterator<@Nullable Object> iterator() {
        return LazySet.<@Nullable Object>iterate(size(), range::key);
    }

    @Override
    public Iterator<@Nullable Object> descendingIterator() {
        return descendingSet().iterator();
    }

    @Override
    public @Nullable Comparator<@Nullable Object> comparator() {
        return range.order();
    }

    @Override
    public @Nullable Object first() {
        return iterator().next();
    }

    @Override
    public @Nullable Object last() {
        return descendingIterator().next();
    }

    @Override
    public @Nullable Object lower(@Nullable Object key) {
        return keyOrNull(range.lastBefore(key, false));
    }

    @Override
    public @Nullable Object floor(@Nullable Object key) {
        return keyOrNull(range.lastBefore(key, true));
    }

    @Override
    public @Nullable Object ceiling(@Nullable Object key) {
        return keyOrNull(range.firstAfter(key, true));
    }

    @Override
    public @Nullable Object higher(@Nullable Object key) {
        return keyOrNull(range.firstAfter(key, false));
    }

    @Override
    public Object pollFirst() {
        throw new UnsupportedOperationException();
    }

    @Override
    public Object pollLast() {
        throw new UnsupportedOperationException();
    }

    @Override
    public NavigableSet<@Nullable Object> descendingSet() {
        return new LazySortedSet(range.reversed());
    }

    @Override
    public NavigableSet<@Nullable Object> subSet(
            @Nullable Object from, boolean fromInclusive, @Nullable Object to, boolean toInclusive) {
        return new LazySortedSet(
                range.part(new SortedRange.Bound(from, fromInclusive), new SortedRange.Bound(to, toInclusive)));
    }

    @Override
    public SortedSet<@Nullable Object> subSet(@Nullable Object from, @Nullable Object to) {
        return subSet(from, true, to, false);
    }

    @Override
    public NavigableSet<@Nullable Object> headSet(@Nullable Object to, boolean inclusive) {
        return new LazySortedSet(range.part(null, new SortedRange.Bound(to, inclusive)));
    }

    @Override
    public SortedSet<@Nullable Object> headSet(@Nullable Object to) {
        return headSet(to, false);
    }

    @Override
    public NavigableSet<@Nullable Object> tailSet(@Nullable Object from, boolean inclusive) {
        return new LazySortedSet(range.part(new SortedRange.Bound(from, inclusive), null));
    }

    @Override
    public SortedSet<@Nullable Object> tailSet(@Nullable Object from) {
        return tailSet(from, true);
    }

    private @Nullable Object keyOrNull(int index) {
        return range.has(index) ? range.key(index) : null;
    }
}
