package dev.granule.archive;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Date;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Properties;
import java.util.Queue;
import java.util.RandomAccess;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;

/// Describes how an object behaves, by using it. Two objects that behave alike get the same text.
///
/// It changes the collections that it describes, and marks an object that it meets again by its number.
@SuppressWarnings({"unchecked", "JavaUtilDate"})
final class Behaviour {
    private static final List<Class<?>> TRAITS = List.of(
            List.class,
            RandomAccess.class,
            Set.class,
            NavigableSet.class,
            SortedMap.class,
            Deque.class,
            Queue.class,
            BlockingQueue.class,
            ConcurrentMap.class,
            Hashtable.class,
            EnumSet.class,
            EnumMap.class);

    private final IdentityHashMap<Object, Integer> met = new IdentityHashMap<>();
    private final List<Supplier<String>> uses = new ArrayList<>();

    /// An ordinary object, which can close a cycle.
    static final class Cell implements Serializable {
        private static final long serialVersionUID = 1L;

        @SuppressWarnings("serial")
        Object content;
    }

    static String of(Object root) {
        Behaviour behaviour = new Behaviour();
        String contents = behaviour.describe(root);
        return contents + behaviour.uses.stream().map(Supplier::get).toList();
    }

    private String describe(Object object) {
        boolean isContainer = object instanceof Collection || object instanceof Map || object instanceof Cell;
        if (isContainer && met.putIfAbsent(object, met.size()) != null) {
            return "#" + met.get(object);
        }
        return switch (object) {
            case null -> "null";
            case Cell cell -> "cell " + describe(cell.content);
            case Map<?, ?> map -> {
                uses.add(() -> use((Map<Object, Object>) map));
                Stream<? extends Map.Entry<?, ?>> entries = new ArrayList<>(map.entrySet())
                        .stream()
                                .sorted(Comparator.comparing(
                                        entry -> isOrdered(map) ? "" : String.valueOf(entry.getKey())));
                yield traitsOf(map)
                        + entries.map(entry -> entry.getKey() + "=" + describe(entry.getValue()))
                                .toList();
            }
            case Collection<?> collection -> {
                uses.add(() -> use((Collection<Object>) collection));
                Stream<?> elements = new ArrayList<>(collection)
                        .stream()
                                .sorted(Comparator.comparing(
                                        element -> isOrdered(collection) ? "" : String.valueOf(element)));
                yield traitsOf(collection) + elements.map(this::describe).toList();
            }
            case AtomicReference<?> reference -> "reference " + describe(reference.get());
            case Date date -> date.getClass().getName() + date.getTime() + date;
            default -> object.getClass().getName() + " " + object;
        };
    }

    /// Hash tables come back as their linked subclasses, which also keep the order that they had.
    private static boolean isOrdered(Object collection) {
        return !(collection instanceof Set || collection instanceof Map)
                || collection instanceof SortedSet
                || collection instanceof SortedMap
                || (collection instanceof Map<?, ?> map
                        && map.containsKey("linked")
                        && !map.getClass().getName().contains("Immutable"));
    }

    private static String traitsOf(Object collection) {
        String name = collection.getClass().getName();
        boolean isSpecial = name.matches(".*(Synchronized|concurrent|\\.granule\\.).*");
        return (isSpecial ? name : "")
                + TRAITS.stream()
                        .filter(trait -> trait.isInstance(collection))
                        .map(Class::getSimpleName)
                        .toList();
    }

    private static String use(Map<Object, Object> map) {
        return attempt(() -> map.containsKey("A"))
                + attempt(() -> map.get("a") == null)
                + attempt(() -> map.put("M", "new") == null)
                + attempt(() -> isOrdered(map) ? map.keySet() : map.size())
                + attempt(() -> map.put("null", null))
                + (map instanceof Properties properties ? properties.getProperty("inherited") : "");
    }

    private static String use(Collection<Object> collection) {
        String text = attempt(() -> collection.contains("A"))
                + attempt(() -> collection instanceof List<Object> list ? list.set(0, "set") == null : "")
                + attempt(() -> collection.add("M"))
                + attempt(() ->
                        collection instanceof BlockingQueue<?> queue ? queue.remainingCapacity() : collection.size());
        StringBuilder polled = new StringBuilder();
        while (collection instanceof Queue<?> queue && !queue.isEmpty()) {
            polled.append(queue.poll() instanceof String element ? element : "*");
        }
        return text + polled;
    }

    private static String attempt(Supplier<Object> action) {
        try {
            return action.get() + " ";
        } catch (UnsupportedOperationException
                | IllegalStateException
                | ClassCastException
                | NullPointerException
                | IndexOutOfBoundsException e) {
            return e.getClass().getSimpleName().replace("ArrayIndex", "Index") + " ";
        }
    }
}
