package dev.granule.archive.reflect;

import dev.granule.archive.format.Slot;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DayOfWeek;
import java.time.Month;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// The classes that may be created, by name. They all come from the caller's own declarations; none is ever loaded
/// because a file names it.
public final class AllowedClasses {
    private static final List<Class<?>> ALWAYS = List.of(
            Object.class,
            String.class,
            CharSequence.class,
            Number.class,
            Comparable.class,
            BigInteger.class,
            BigDecimal.class,
            Collection.class,
            List.class,
            Set.class,
            Map.class,
            DayOfWeek.class,
            Month.class);

    private static final int MAX_DIMENSIONS = 255;

    private final Map<String, Class<?>> byName = new HashMap<>();

    /// All that `roots` reach through fields, type arguments, bounds and the subclasses that a sealed type permits.
    public AllowedClasses(List<Class<?>> roots) {
        Deque<Type> work = new ArrayDeque<>(roots);
        work.addAll(ALWAYS);
        Slot.PRIMITIVES.forEach(slot -> work.addAll(List.of(slot.javaClass(), slot.boxClass())));

        Set<Type> done = new HashSet<>();
        for (Type type = work.poll(); type != null; type = work.poll()) {
            if (done.add(type)) {
                next(type).forEach(work::add);
            }
        }
    }

    /// The class with this [Class#getTypeName], if it is allowed.
    @Nullable
    public Class<?> named(String name) {
        int dimensions = 0;
        while (dimensions < MAX_DIMENSIONS && name.startsWith("[]", name.length() - 2 * (dimensions + 1))) {
            dimensions++;
        }
        Class<?> type = byName.get(name.substring(0, name.length() - 2 * dimensions));
        for (; type != null && dimensions > 0; dimensions--) {
            type = type.arrayType();
        }
        return type;
    }

    private Stream<? extends Type> next(Type type) {
        return switch (type) {
            case Class<?> array when array.isArray() -> Stream.of(array.componentType());
            case Class<?> plain -> {
                byName.putIfAbsent(plain.getName(), plain);
                yield JavaField.isJdkClass(plain) ? Stream.<Type>empty() : declaredIn(plain);
            }
            case ParameterizedType generic ->
                Stream.concat(Stream.of(generic.getRawType()), Stream.of(generic.getActualTypeArguments()));
            case GenericArrayType array -> Stream.of(array.getGenericComponentType());
            case WildcardType wildcard -> Stream.of(wildcard.getUpperBounds());
            case TypeVariable<?> variable -> Stream.of(variable.getBounds());
            default -> Stream.<Type>empty();
        };
    }

    private static Stream<Type> declaredIn(Class<?> type) {
        List<Type> types = new ArrayList<>(type.isSealed() ? List.of(type.getPermittedSubclasses()) : List.of());
        for (Class<?> owner : JavaField.lineage(type)) {
            Target.supertypes(owner)
                    .filter(ParameterizedType.class::isInstance)
                    .forEach(supertype ->
                            types.addAll(List.of(((ParameterizedType) supertype).getActualTypeArguments())));
            for (Field field : JavaField.isJdkClass(owner) ? new Field[0] : owner.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0) {
                    types.add(field.getGenericType());
                }
            }
        }
        return types.stream();
    }
}
