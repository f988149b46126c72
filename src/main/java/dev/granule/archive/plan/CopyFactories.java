package dev.granule.archive.plan;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.recipe.CopyRecipe;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Finds how a declared collection class of another library is made from a plain collection, if it has no constructor
/// without parameters. By convention that is a public static method, as Guava's `copyOf`.
final class CopyFactories {
    private CopyFactories() {}

    /// @param contract the interface of the plain collection
    static CopyRecipe.@Nullable Copier find(Class<?> declared, Class<?> contract) {
        if (!Modifier.isAbstract(declared.getModifiers())
                && Stream.of(declared.getDeclaredConstructors())
                        .anyMatch(constructor -> constructor.getParameterCount() == 0)) {
            return null;
        }
        Method plain = factory(declared, "copyOf", contract);
        Method sorted = factory(declared, "copyOfSorted", contract == Map.class ? SortedMap.class : SortedSet.class);
        if (plain == null) {
            return null;
        }
        return elements -> {
            boolean keepsComparator = sorted != null && sorted.getParameterTypes()[0].isInstance(elements);
            Object copy =
                    Objects.requireNonNull(keepsComparator ? sorted : plain).invoke(null, elements);
            // A sorted copy without its comparator would have the same elements, and find none of them.
            if (sorted != null && !keysOf(copy).equals(keysOf(elements))) {
                throw new Mismatch("its comparator is not stored; use ArchiveAdapter.ofCollection or ofMap");
            }
            return copy;
        };
    }

    private static @Nullable Method factory(Class<?> declared, String name, Class<?> argument) {
        return Stream.of(declared.getMethods())
                .filter(method -> Modifier.isStatic(method.getModifiers())
                        && method.getName().equals(name)
                        && method.getParameterCount() == 1
                        && method.getParameterTypes()[0].isAssignableFrom(argument)
                        && declared.isAssignableFrom(method.getReturnType())
                        && method.trySetAccessible())
                .min(Comparator.comparing(method -> method.getParameterTypes()[0].getName()))
                .orElse(null);
    }

    private static List<?> keysOf(Object collection) {
        return new ArrayList<>(collection instanceof Map<?, ?> map ? map.keySet() : (Collection<?>) collection);
    }
}
