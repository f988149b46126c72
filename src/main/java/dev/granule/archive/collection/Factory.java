package dev.granule.archive.collection;

import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// The JDK's collections that come from a factory method, or need the class of their keys.
public enum Factory {
    /// `List.of`, `Set.of` and `Map.of`, which refuse null.
    IMMUTABLE("immutable"),
    /// `Stream.toList`, and the empty, singleton and `nCopies` collections, which can be asked for null.
    UNMODIFIABLE("unmodifiable"),
    /// `Arrays.asList`.
    FIXED_SIZE("fixedSize"),
    /// `ConcurrentHashMap.newKeySet`.
    CONCURRENT_SET("concurrentSet"),
    /// `EnumSet` and `EnumMap`.
    BY_ENUM("byEnum");

    private static final Set<Class<?>> IMMUTABLE_CLASSES =
            classesOf(List.of(), List.of(1), Set.of(), Set.of(1), Map.of(), Map.of(1, 1));

    private static final Set<Class<?>> UNMODIFIABLE_CLASSES = classesOf(
            Collections.emptyList(),
            Collections.emptySet(),
            Collections.emptyMap(),
            Collections.singletonList(1),
            Collections.singleton(1),
            Collections.singletonMap(1, 1),
            Collections.nCopies(1, 1),
            List.of(1).subList(0, 0));

    private static final Class<?> FIXED_SIZE_CLASS = Arrays.asList().getClass();

    private final String label;

    Factory(String label) {
        this.label = label;
    }

    /// What stands for it in a file.
    public String label() {
        return label;
    }

    public static @Nullable Factory labelled(String label) {
        return Stream.of(values())
                .filter(factory -> factory.label.equals(label))
                .findFirst()
                .orElse(null);
    }

    public static @Nullable Factory ofClass(Class<?> type) {
        if (IMMUTABLE_CLASSES.contains(type) || UNMODIFIABLE_CLASSES.contains(type)) {
            return IMMUTABLE_CLASSES.contains(type) ? IMMUTABLE : UNMODIFIABLE;
        }
        if (type == EnumMap.class || EnumSet.class.isAssignableFrom(type)) {
            return BY_ENUM;
        }
        return type == FIXED_SIZE_CLASS
                ? FIXED_SIZE
                : type == ConcurrentHashMap.KeySetView.class ? CONCURRENT_SET : null;
    }

    /// The public type of what this makes, for a collection that is stored as `List`, `Set` or `Map`.
    public Class<?> resultFor(Class<?> stored) {
        return switch (this) {
            case IMMUTABLE, UNMODIFIABLE -> stored;
            case FIXED_SIZE -> List.class;
            case CONCURRENT_SET -> ConcurrentHashMap.KeySetView.class;
            case BY_ENUM -> stored == Map.class ? EnumMap.class : EnumSet.class;
        };
    }

    private static Set<Class<?>> classesOf(Object... examples) {
        return Stream.of(examples).map(Object::getClass).collect(Collectors.toUnmodifiableSet());
    }
}
