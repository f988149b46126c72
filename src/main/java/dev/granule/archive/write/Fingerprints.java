package dev.granule.archive.write;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.JavaField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// Hashes an object by what would be stored of it, with the same result in every JVM run. Not thread-safe.
///
/// It looks at a bounded number of values, nearest first, so that it ends on cycles and takes constant time. Of a
/// nested set or map, whose own order may vary, it takes the keys and values that are plain; a *deep* fingerprint also
/// takes a little of each of the others.
final class Fingerprints {
    private static final int MAX_VALUES = 256;
    private static final int MAX_VALUES_OF_MEMBER = 16;

    private final Conversions conversions;
    private final Map<Class<?>, Optional<Conversion>> conversionByClass = new HashMap<>();
    private final Map<Class<?>, List<MethodHandle>> getters = new HashMap<>();

    Fingerprints(Conversions conversions) {
        this.conversions = conversions;
    }

    long of(@Nullable Object root, boolean deep) {
        return of(
                root,
                MAX_VALUES,
                deep ? member -> of(member, MAX_VALUES_OF_MEMBER, Fingerprints::plainHash) : Fingerprints::plainHash);
    }

    /// @param ofMember hashes a key or a value of a nested set or map
    private long of(@Nullable Object root, int maxValues, ToLongFunction<@Nullable Object> ofMember) {
        List<@Nullable Object> queue = new ArrayList<>();
        queue.add(root);
        long hash = 0;
        for (int i = 0; i < Math.min(queue.size(), maxValues); i++) {
            hash = mix(hash + visit(queue.get(i), queue, Math.max(0, maxValues - queue.size()), ofMember));
        }
        return hash;
    }

    private long visit(
            @Nullable Object object,
            List<@Nullable Object> queue,
            int room,
            ToLongFunction<@Nullable Object> ofMember) {
        if (isPlain(object) || object == null) {
            return plainHash(object);
        }
        Optional<Conversion> adapter = conversionByClass.computeIfAbsent(
                object.getClass(), type -> Optional.ofNullable(conversions.forClass(type)));
        if (adapter.isPresent()) {
            queue.add(standIn(adapter.get(), object));
            return adapter.get().type().getName().hashCode();
        }
        return switch (object) {
            case Map<?, ?> map ->
                unordered(
                        map.entrySet(),
                        entry -> 31 * ofMember.applyAsLong(entry.getKey()) + ofMember.applyAsLong(entry.getValue()));
            case Set<?> set -> unordered(set, ofMember::applyAsLong);
            case Collection<?> list -> {
                list.stream().limit(room).forEachOrdered(queue::add);
                yield list.size();
            }
            case Object array
            when array.getClass().isArray() -> {
                IntStream.range(0, Array.getLength(array)).limit(room).forEach(i -> queue.add(Array.get(array, i)));
                yield Array.getLength(array);
            }
            default -> {
                getters.computeIfAbsent(object.getClass(), Fingerprints::gettersOf)
                        .forEach(getter -> queue.add(Bits.readObject(getter, object)));
                yield object.getClass().getName().hashCode();
            }
        };
    }

    private static <T extends @Nullable Object> long unordered(Set<T> set, ToLongFunction<T> hash) {
        return set.size() > MAX_VALUES
                ? set.size()
                : set.stream().mapToLong(one -> mix(hash.applyAsLong(one) + 1)).sum();
    }

    /// Whether an object's hash code is the same in every run.
    static boolean hasStableHash(@Nullable Object key) {
        return key == null
                || key instanceof String
                || key instanceof Character
                || key instanceof Boolean
                || key instanceof UUID
                || key instanceof Integer
                || key instanceof Long
                || key instanceof Short
                || key instanceof Byte
                || key instanceof Double
                || key instanceof Float
                || key.getClass() == BigInteger.class
                || key.getClass() == BigDecimal.class;
    }

    private static boolean isPlain(@Nullable Object object) {
        return hasStableHash(object) || object instanceof Enum;
    }

    private static long plainHash(@Nullable Object object) {
        String text =
                object instanceof Enum<?> constant ? constant.name() : isPlain(object) ? String.valueOf(object) : "";
        return text.chars().asLongStream().reduce(0, (hash, unit) -> mix(hash + unit + 1));
    }

    /// What fails here fails again when it is copied, where its path is known.
    private static @Nullable Object standIn(Conversion adapter, Object object) {
        try {
            return adapter.toStored().apply(object);
        } catch (RuntimeException reportedLater) {
            return null;
        }
    }

    private static List<MethodHandle> gettersOf(Class<?> type) {
        try {
            List<MethodHandle> handles = new ArrayList<>();
            for (JavaField field : JavaField.allOf(type)) {
                handles.add(field.getter().asType(MethodType.genericMethodType(1)));
            }
            return handles;
        } catch (IllegalAccessException reportedLater) {
            return List.of();
        }
    }

    private static long mix(long hash) {
        return Long.rotateLeft(hash * 0x9E37_79B9_7F4A_7C15L, 31) * 0xBF58_476D_1CE4_E5B9L;
    }
}
