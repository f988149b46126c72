package dev.granule.archive.collection;

import java.lang.reflect.Constructor;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Stack;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.DelayQueue;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// A public collection class of the JDK that a constructor can make again, also as the superclass of a user's class.
/// Its label in a file is its name. A file can only choose among these, and never has a class loaded.
public record CollectionClass(Class<?> type, Parameters parameters) {
    /// An array-backed queue allocates its whole capacity. Above this one, the writer pads the file by as many
    /// bytes, so that a small damaged file cannot ask for a huge array.
    public static final int MAX_UNPADDED_CAPACITY = 1024;

    private static final Map<String, CollectionClass> BY_NAME = Stream.of(
                    with(
                            Parameters.NONE,
                            ArrayList.class,
                            LinkedList.class,
                            Vector.class,
                            Stack.class,
                            CopyOnWriteArrayList.class,
                            ArrayDeque.class,
                            ConcurrentLinkedQueue.class,
                            ConcurrentLinkedDeque.class,
                            LinkedTransferQueue.class,
                            DelayQueue.class,
                            HashSet.class,
                            LinkedHashSet.class,
                            CopyOnWriteArraySet.class,
                            HashMap.class,
                            IdentityHashMap.class,
                            Hashtable.class,
                            ConcurrentHashMap.class),
                    with(
                            Parameters.COMPARATOR,
                            TreeSet.class,
                            TreeMap.class,
                            ConcurrentSkipListSet.class,
                            ConcurrentSkipListMap.class),
                    with(Parameters.SIZE_AND_COMPARATOR, PriorityQueue.class, PriorityBlockingQueue.class),
                    with(Parameters.CAPACITY, LinkedBlockingQueue.class, LinkedBlockingDeque.class),
                    with(Parameters.CAPACITY_AND_FAIRNESS, ArrayBlockingQueue.class),
                    with(Parameters.FAIRNESS, SynchronousQueue.class),
                    with(Parameters.ACCESS_ORDER, LinkedHashMap.class),
                    with(Parameters.DEFAULTS, Properties.class))
            .flatMap(Function.identity())
            .collect(Collectors.toUnmodifiableMap(CollectionClass::label, Function.identity()));

    /// Which constructor takes the [Settings].
    public enum Parameters {
        NONE,
        COMPARATOR,
        SIZE_AND_COMPARATOR,
        CAPACITY,
        CAPACITY_AND_FAIRNESS,
        FAIRNESS,
        ACCESS_ORDER,
        DEFAULTS
    }

    public static @Nullable CollectionClass labelled(String label) {
        return BY_NAME.get(label);
    }

    public String label() {
        return type.getName();
    }

    public Constructor<?> constructor() throws NoSuchMethodException {
        return switch (parameters) {
            case NONE -> type.getConstructor();
            case COMPARATOR -> type.getConstructor(Comparator.class);
            case SIZE_AND_COMPARATOR -> type.getConstructor(int.class, Comparator.class);
            case CAPACITY -> type.getConstructor(int.class);
            case CAPACITY_AND_FAIRNESS -> type.getConstructor(int.class, boolean.class);
            case FAIRNESS -> type.getConstructor(boolean.class);
            case ACCESS_ORDER -> type.getConstructor(int.class, float.class, boolean.class);
            case DEFAULTS -> type.getConstructor(Properties.class);
        };
    }

    /// The arguments for [#constructor].
    public @Nullable Object[] arguments(Settings settings) {
        return switch (parameters) {
            case NONE -> new Object[0];
            case COMPARATOR -> new @Nullable Object[] {settings.comparator()};
            case SIZE_AND_COMPARATOR -> new @Nullable Object[] {1, settings.comparator()};
            case CAPACITY -> new Object[] {settings.capacity()};
            case CAPACITY_AND_FAIRNESS -> new Object[] {settings.capacity(), settings.option()};
            case FAIRNESS -> new Object[] {settings.option()};
            case ACCESS_ORDER -> new Object[] {16, 0.75f, settings.option()};
            case DEFAULTS -> new @Nullable Object[] {settings.defaults()};
        };
    }

    /// Whether the elements are compared when they are added, although the collection is stored as a list.
    public boolean isHeap() {
        return parameters == Parameters.SIZE_AND_COMPARATOR || type == DelayQueue.class;
    }

    private static Stream<CollectionClass> with(Parameters parameters, Class<?>... types) {
        return Stream.of(types).map(type -> new CollectionClass(type, parameters));
    }
}
