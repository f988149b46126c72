package dev.granule.archive.collection;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.SequencedCollection;
import java.util.SequencedMap;
import java.util.SequencedSet;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Spliterator;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/// One of the wrappers of `Collections`, such as `unmodifiableList`. Its label in a file is the name of that method.
///
/// @param backingType the interface of what it wraps
/// @param classes its private classes, which are learnt from examples
public record Wrapper(String label, Class<?> backingType, Set<Class<?>> classes, UnaryOperator<Object> wrap) {
    @SuppressWarnings({"unchecked", "rawtypes"}) // A wrapper does not look at the elements.
    private static final List<Wrapper> ALL = List.of(
            of("unmodifiableCollection", Collection.class, Collections::unmodifiableCollection),
            of(
                    "unmodifiableSequencedCollection",
                    SequencedCollection.class,
                    Collections::unmodifiableSequencedCollection),
            of("unmodifiableList", List.class, Collections::unmodifiableList),
            of("unmodifiableSet", Set.class, Collections::unmodifiableSet),
            of("unmodifiableSequencedSet", SequencedSet.class, Collections::unmodifiableSequencedSet),
            of("unmodifiableSortedSet", SortedSet.class, Collections::unmodifiableSortedSet),
            of("unmodifiableNavigableSet", NavigableSet.class, Collections::unmodifiableNavigableSet),
            of("unmodifiableMap", Map.class, Collections::unmodifiableMap),
            of("unmodifiableSequencedMap", SequencedMap.class, Collections::unmodifiableSequencedMap),
            of("unmodifiableSortedMap", SortedMap.class, Collections::unmodifiableSortedMap),
            of("unmodifiableNavigableMap", NavigableMap.class, Collections::unmodifiableNavigableMap),
            of("synchronizedCollection", Collection.class, Collections::synchronizedCollection),
            of("synchronizedList", List.class, Collections::synchronizedList),
            of("synchronizedSet", Set.class, Collections::synchronizedSet),
            of("synchronizedSortedSet", SortedSet.class, Collections::synchronizedSortedSet),
            of("synchronizedNavigableSet", NavigableSet.class, Collections::synchronizedNavigableSet),
            of("synchronizedMap", Map.class, Collections::synchronizedMap),
            of("synchronizedSortedMap", SortedMap.class, Collections::synchronizedSortedMap),
            of("synchronizedNavigableMap", NavigableMap.class, Collections::synchronizedNavigableMap),
            of("asLifoQueue", Deque.class, Collections::asLifoQueue),
            of("newSetFromMap", Map.class, map -> whileEmpty(map, () -> Collections.newSetFromMap(map))),
            of(
                    "newSequencedSetFromMap",
                    SequencedMap.class,
                    map -> whileEmpty(map, () -> Collections.newSequencedSetFromMap(map))));

    public static @Nullable Wrapper labelled(String label) {
        return ALL.stream()
                .filter(wrapper -> wrapper.label.equals(label))
                .findFirst()
                .orElse(null);
    }

    /// The wrapper that has this class, or whose subclass it is, as with `Collections.emptySortedSet`.
    public static @Nullable Wrapper ofClass(Class<?> type) {
        Class<?> wrapping = type == Collections.emptySortedSet().getClass()
                        || type == Collections.emptySortedMap().getClass()
                ? type.getSuperclass()
                : type;
        return ALL.stream()
                .filter(wrapper -> wrapper.classes.contains(wrapping))
                .findFirst()
                .orElse(null);
    }

    /// The collection behind one of these wrappers, or null if it cannot be found out.
    public @Nullable Object backingOf(Object wrapper) {
        Object backing = SerialProbe.backingOf(wrapper);
        return backingType.isInstance(backing) ? backing : null;
    }

    /// Whether one of these wrappers would behave otherwise around an ordinary copy of its collection: because
    /// it passes changes on, or finds its keys by an order that it does not tell.
    public boolean needsBacking(Object wrapper) {
        if (!label.startsWith("unmodifiable")) {
            return true;
        }
        if (wrapper instanceof List || wrapper instanceof SortedSet || wrapper instanceof SortedMap) {
            return false;
        }
        // A wrapper hands out its collection's spliterator. That of a single key need not say that it is sorted.
        Collection<?> keys = wrapper instanceof Map<?, ?> map ? map.keySet() : (Collection<?>) wrapper;
        return keys.spliterator().hasCharacteristics(Spliterator.SORTED) || SerialProbe.hasSortedProxy(wrapper);
    }

    public boolean fits(Class<?> declared) {
        return classes.stream().anyMatch(declared::isAssignableFrom);
    }

    @SuppressWarnings("JdkObsolete") // A list without random access gets a wrapper class of its own.
    private static <T> Wrapper of(String label, Class<T> backingType, Function<T, Object> wrap) {
        Set<Class<?>> classes = new HashSet<>();
        for (Object example :
                List.<Object>of(new ArrayList<>(), new LinkedList<>(), new TreeSet<>(), new TreeMap<>())) {
            if (backingType.isInstance(example)) {
                classes.add(wrap.apply(backingType.cast(example)).getClass());
            }
        }
        return new Wrapper(label, backingType, classes, backing -> wrap.apply(backingType.cast(backing)));
    }

    /// A set can only be made from a map that is empty.
    private static <K, V> Object whileEmpty(Map<K, V> map, Supplier<Object> wrap) {
        List<K> keys = new ArrayList<>(map.keySet());
        List<V> values = new ArrayList<>(map.values());
        map.clear();
        Object set = wrap.get();
        for (int i = 0; i < keys.size(); i++) {
            map.put(keys.get(i), values.get(i));
        }
        return set;
    }
}
