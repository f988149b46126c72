package dev.granule.archive.convert;

import dev.granule.archive.format.StoredType;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// A user's adapters, and behind them the built-in conversions. Immutable.
public record Conversions(List<Conversion> adapters) {
    public static final Conversions BUILT_IN = new Conversions(List.of());

    /// The classes that are converted from and to, which may always be created.
    public Stream<Class<?>> classes() {
        return Stream.concat(adapters.stream(), JdkConversions.ALL.stream())
                .flatMap(conversion -> Stream.of(conversion.type(), conversion.storedType()));
    }

    /// The conversion that writes objects of this class.
    public @Nullable Conversion forClass(Class<?> type) {
        Conversion adapter = first(adapters, any -> any.covers(type));
        return adapter != null ? adapter : first(JdkConversions.ALL, any -> any.covers(type));
    }

    /// The conversion that reads an adapted type. What a built-in conversion has marked is read by that one alone.
    public @Nullable Conversion forStored(StoredType stored) {
        boolean marked = stored.isMarked(StoredType.BUILT_IN);
        Predicate<Conversion> wroteIt =
                any -> any.isMarked() == marked && any.name().equals(stored.name());
        Conversion adapter = first(adapters, wroteIt);
        return adapter != null ? adapter : first(JdkConversions.ALL, wroteIt);
    }

    /// The adapter that makes a `declared` from a plain collection of the class `storedType`.
    public @Nullable Conversion forElements(Class<?> declared, Class<?> storedType) {
        return first(
                adapters,
                any -> any.kind() == Conversion.Kind.COLLECTION_ADAPTER
                        && declared.isAssignableFrom(any.type())
                        && Map.class.isAssignableFrom(any.storedType()) == Map.class.isAssignableFrom(storedType));
    }

    /// What makes a `declared` from plain text, as packed JSON has it; null if text cannot stand for that class.
    public @Nullable Function<String, Object> parserFor(Class<?> declared) {
        if (declared.isEnum()) {
            return constantsOf(declared);
        }
        Conversion conversion = forClass(declared);
        return conversion == null || conversion.storedType() != String.class
                ? null
                : text -> conversion.fromStored().apply(declared, text);
    }

    /// Finds the constants of an enum by name, and throws [Mismatch] for any other name.
    public static Function<String, Object> constantsOf(Class<?> enumClass) {
        Map<String, Object> byName = new HashMap<>();
        for (Object constant : enumClass.getEnumConstants()) {
            byName.put(((Enum<?>) constant).name(), constant);
        }
        return name -> {
            Object constant = byName.get(name);
            if (constant == null) {
                throw new Mismatch(enumClass.getName() + " has no constant " + name);
            }
            return constant;
        };
    }

    private static @Nullable Conversion first(List<Conversion> conversions, Predicate<Conversion> fits) {
        for (Conversion conversion : conversions) {
            if (fits.test(conversion)) {
                return conversion;
            }
        }
        return null;
    }
}
