package dev.granule.archive.lazy;

import java.util.Collections;
import java.util.Comparator;
import java.util.Objects;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// A range of the keys of a stored sorted set or map, in either direction. It searches them in place, by halves.
///
/// An *index* counts from the start of the range in its own direction, and a *position* in the stored order.
///
/// @param comparator that of the stored order; null for the natural one
/// @param from the first position in the range, and `to` the one after its last
/// @param low the bound that gave `from`, if any, and `high` the one that gave `to`
record SortedRange(
        IntFunction<@Nullable Object> keyAt,
        @Nullable Comparator<@Nullable Object> comparator,
        int from,
        int to,
        @Nullable Bound low,
        @Nullable Bound high,
        boolean descending) {

    record Bound(@Nullable Object key, boolean inclusive) {}

    int size() {
        return to - from;
    }

    boolean has(int index) {
        return index >= 0 && index < size();
    }

    int positionOf(int index) {
        return descending ? to - 1 - index : from + index;
    }

    @Nullable
    Object key(int index) {
        return keyAt.apply(positionOf(index));
    }

    /// The order of this range, as `SortedSet.comparator` gives it.
    @Nullable
    Comparator<@Nullable Object> order() {
        return descending ? Collections.reverseOrder(comparator) : comparator;
    }

    /// The index of a key, or -1.
    int indexOf(@Nullable Object key) {
        int index = firstAfter(key, true);
        return has(index) && compare(key, key(index)) == 0 ? index : -1;
    }

    /// The index of the first key after this one in the range's direction, which is the size if there is none.
    int firstAfter(@Nullable Object key, boolean orEqual) {
        return descending ? to - firstAbove(key, !orEqual) : firstAbove(key, orEqual) - from;
    }

    /// The index of the last key before this one, which is -1 if there is none.
    int lastBefore(@Nullable Object key, boolean orEqual) {
        return firstAfter(key, !orEqual) - 1;
    }

    SortedRange reversed() {
        return new SortedRange(keyAt, comparator, from, to, low, high, !descending);
    }

    /// The part between two bounds in the range's direction, either of which may be missing.
    SortedRange part(@Nullable Bound first, @Nullable Bound last) {
        Bound lower = descending ? last : first;
        Bound upper = descending ? first : last;
        if (lower != null && upper != null && compare(lower.key, upper.key) > 0) {
            throw new IllegalArgumentException("the start of the range is after its end");
        }
        int start = lower == null ? from : firstAbove(inside(lower).key, lower.inclusive);
        int end = upper == null ? to : firstAbove(inside(upper).key, !upper.inclusive);
        return new SortedRange(
                keyAt,
                comparator,
                start,
                Math.max(start, end),
                lower == null ? low : lower,
                upper == null ? high : upper,
                descending);
    }

    private Bound inside(Bound bound) {
        if (isBeyond(bound, low, -1) || isBeyond(bound, high, 1)) {
            throw new IllegalArgumentException("the key is out of range: " + bound.key);
        }
        return bound;
    }

    private boolean isBeyond(Bound bound, @Nullable Bound limit, int side) {
        int order = limit == null ? -1 : side * Integer.signum(compare(bound.key, limit.key));
        return order > 0 || (limit != null && order == 0 && bound.inclusive && !limit.inclusive);
    }

    /// The first position whose key is greater, or equal if that is asked for.
    private int firstAbove(@Nullable Object key, boolean orEqual) {
        int start = from;
        int end = to;
        while (start < end) {
            int middle = (start + end) >>> 1;
            int order = compare(key, keyAt.apply(middle));
            if (order < 0 || (order == 0 && orEqual)) {
                end = middle;
            } else {
                start = middle + 1;
            }
        }
        return start;
    }

    @SuppressWarnings("unchecked") // A key of another class gets the ClassCastException that a TreeMap throws.
    private int compare(@Nullable Object one, @Nullable Object other) {
        return comparator != null
                ? comparator.compare(one, other)
                : ((Comparable<Object>) Objects.requireNonNull(one)).compareTo(Objects.requireNonNull(other));
    }
}
