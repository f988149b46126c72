package dev.granule.archive.reflect;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/// Keeps what has been worked out for a declared type. Thread-safe.
///
/// A value refers to the classes of its type. In a cache that [lives for good][#perClass] it is therefore kept by one
/// of those classes, so that it goes away with their loader.
public final class TypeCache<V> {
    private final Map<Object, V> own = new ConcurrentHashMap<>();
    private final @Nullable ClassValue<Map<Object, V>> byClass;

    private TypeCache(@Nullable ClassValue<Map<Object, V>> byClass) {
        this.byClass = byClass;
    }

    /// A cache that holds its values for as long as it is reachable itself.
    public static <V> TypeCache<V> strong() {
        return new TypeCache<>(null);
    }

    /// A cache for a static field, which keeps no class loader alive.
    public static <V> TypeCache<V> perClass() {
        return new TypeCache<>(new ClassValue<>() {
            @Override
            protected Map<Object, V> computeValue(Class<?> type) {
                return new ConcurrentHashMap<>();
            }
        });
    }

    /// The value for a class. Finding it makes no garbage.
    public V get(Class<?> type, Function<Target, V> compute) {
        Map<Object, V> values = valuesOf(type);
        V known = values.get(type);
        return known != null ? known : add(values, type, compute.apply(Target.of(type)));
    }

    /// The value for a type. `compute` may use this cache for other types.
    public V get(Target type, Function<Target, V> compute) {
        if (type.arguments().isEmpty()) {
            return get(type.raw(), compute);
        }
        Map<Object, V> values =
                valuesOf(type.classes().reduce(TypeCache::shorterLived).orElseThrow());
        V known = values.get(type);
        return known != null ? known : add(values, type, compute.apply(type));
    }

    /// A class of the JDK outlives this library, so it must not keep anything of it.
    private Map<Object, V> valuesOf(Class<?> type) {
        return byClass == null || isLoadedBy(type, ClassLoader.getPlatformClassLoader()) ? own : byClass.get(type);
    }

    private V add(Map<Object, V> values, Object key, V value) {
        return Objects.requireNonNullElse(values.putIfAbsent(key, value), value);
    }

    private static Class<?> shorterLived(Class<?> one, Class<?> other) {
        return isLoadedBy(other, one.getClassLoader()) ? one : other;
    }

    /// Whether the class comes from this loader, or from one of its parents.
    @SuppressWarnings("ReferenceEquality")
    private static boolean isLoadedBy(Class<?> type, @Nullable ClassLoader loader) {
        ClassLoader ancestor = loader;
        while (ancestor != null && ancestor != type.getClassLoader()) {
            ancestor = ancestor.getParent();
        }
        return ancestor == type.getClassLoader();
    }
}
