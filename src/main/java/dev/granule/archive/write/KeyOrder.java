package dev.granule.archive.write;

import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.BuiltIns;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Dictionary;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// The order in which the keys of a set or map are stored: that of their iteration, unless it differs from one JVM run
/// to the next. Then they are sorted, so that the same graph gives the same bytes.
final class KeyOrder {
    /// The keys and, for a map, the values in the same order.
    record Entries(List<@Nullable Object> keys, List<@Nullable Object> values) {}

    private record Ranked(int position, @Nullable Object key, long fingerprint) {}

    private static final Comparator<Ranked> CANONICAL = Comparator.<Ranked, String>comparing(
                    ranked -> className(ranked.key))
            .thenComparing(KeyOrder::compareNaturally)
            .thenComparingLong(Ranked::fingerprint);

    private final Fingerprints fingerprints;

    KeyOrder(Conversions conversions) {
        this.fingerprints = new Fingerprints(conversions);
    }

    /// One of the `BY_` constants of [BuiltIns].
    static int kindOf(Object collection) {
        return switch (collection) {
            case SortedSet<?> set -> kindOfSorted(set.comparator());
            case SortedMap<?, ?> map -> kindOfSorted(map.comparator());
            default ->
                spliteratorOwner(keySet(collection)) == IdentityHashMap.class
                        ? BuiltIns.BY_IDENTITY
                        : BuiltIns.BY_EQUALS;
        };
    }

    private static int kindOfSorted(@Nullable Comparator<?> comparator) {
        boolean natural = comparator == null || comparator.equals(Comparator.<String>naturalOrder());
        return natural ? BuiltIns.BY_NATURAL_ORDER : BuiltIns.BY_COMPARATOR;
    }

    Entries entriesOf(Object collection) {
        Entries entries = new Entries(new ArrayList<>(), new ArrayList<>());
        if (collection instanceof Map<?, ?> map) {
            map.forEach((key, value) -> {
                entries.keys.add(key);
                entries.values.add(value);
            });
        } else {
            entries.keys.addAll((Set<?>) collection);
        }
        return entries.keys.size() > 1 && variesBetweenRuns(collection, entries.keys) ? sorted(entries) : entries;
    }

    /// This looks at the spliterator, because a wrapper hides the class of its collection but hands out its
    /// spliterator.
    private static boolean variesBetweenRuns(Object collection, List<@Nullable Object> keys) {
        if (collection instanceof SequencedMap
                || collection instanceof CopyOnWriteArraySet
                || keySet(collection).spliterator().hasCharacteristics(Spliterator.ORDERED)) {
            return false;
        }
        Class<?> owner = spliteratorOwner(keySet(collection));
        // Set.of and Map.of shuffle their elements anew in each run. They have no spliterator of their own.
        boolean mayBeShuffled = owner == Spliterators.class
                && collection.getClass().getPackageName().equals("java.util")
                && !(collection instanceof Dictionary);
        return mayBeShuffled || owner == IdentityHashMap.class || !keys.stream().allMatch(Fingerprints::hasStableHash);
    }

    private Entries sorted(Entries entries) {
        boolean isMap = !entries.values.isEmpty();
        // The deep fingerprint costs many times more, so it only breaks ties.
        Map<Integer, Long> deep = new HashMap<>();
        List<Ranked> order = IntStream.range(0, entries.keys.size())
                .mapToObj(i -> new Ranked(i, entries.keys.get(i), fingerprint(entries, i, false)))
                .sorted(CANONICAL.thenComparingLong(
                        ranked -> deep.computeIfAbsent(ranked.position, i -> fingerprint(entries, i, true))))
                .toList();
        Entries sorted = new Entries(new ArrayList<>(), new ArrayList<>());
        for (Ranked ranked : order) {
            sorted.keys.add(ranked.key);
            if (isMap) {
                sorted.values.add(entries.values.get(ranked.position));
            }
        }
        return sorted;
    }

    private long fingerprint(Entries entries, int position, boolean deep) {
        long ofValue = entries.values.isEmpty() ? 0 : fingerprints.of(entries.values.get(position), deep);
        return 31 * fingerprints.of(entries.keys.get(position), deep) + ofValue;
    }

    @SuppressWarnings("unchecked") // Both keys are of one class, which is comparable to itself.
    private static int compareNaturally(Ranked one, Ranked other) {
        return one.key != null && other.key != null && (Fingerprints.hasStableHash(one.key) || one.key instanceof Enum)
                ? ((Comparable<Object>) one.key).compareTo(other.key)
                : 0;
    }

    private static String className(@Nullable Object key) {
        return key == null
                ? ""
                : (key instanceof Enum<?> constant ? constant.getDeclaringClass() : key.getClass()).getName();
    }

    private static Set<?> keySet(Object collection) {
        return collection instanceof Map<?, ?> map ? map.keySet() : (Set<?>) collection;
    }

    private static Class<?> spliteratorOwner(Set<?> keys) {
        return keys.spliterator().getClass().getNestHost();
    }
}
