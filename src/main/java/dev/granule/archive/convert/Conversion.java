package dev.granule.archive.convert;

import java.lang.reflect.Modifier;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/// Stores objects of one type as objects of another, their *stand-ins*.
///
/// @param name of the stored type
/// @param fromStored takes the class that is declared where the object goes, and the stand-in
public record Conversion(
        Kind kind,
        String name,
        Class<?> type,
        Class<?> storedType,
        Function<Object, @Nullable Object> toStored,
        BiFunction<Class<?>, @Nullable Object, Object> fromStored) {

    public enum Kind {
        /// A user's adapter.
        ADAPTER,
        /// A user's adapter that can also rebuild a collection that was stored without it.
        COLLECTION_ADAPTER,
        /// A UUID or a `java.time` value, stored as text. Equal ones are stored once.
        VALUE,
        /// Any other class of the JDK. Its stored type is marked, since files exist in which a user's adapter
        /// wrote the same class in another form.
        MARKED,
        /// Like `MARKED`, for a class that only holds one other object or null, which is its stand-in.
        HOLDER
    }

    /// A conversion whose stand-in is never null.
    public static <T, S> Conversion of(
            Kind kind,
            Class<T> type,
            Class<S> storedType,
            Function<? super T, ? extends S> toStored,
            Function<? super S, ? extends T> fromStored) {
        return new Conversion(
                kind,
                type.getName(),
                type,
                storedType,
                object -> toStored.apply(type.cast(object)),
                (_, stored) -> fromStored.apply(storedType.cast(Objects.requireNonNull(stored))));
    }

    public boolean isUsers() {
        return kind == Kind.ADAPTER || kind == Kind.COLLECTION_ADAPTER;
    }

    public boolean isMarked() {
        return kind == Kind.MARKED || kind == Kind.HOLDER;
    }

    /// Whether objects of this class are converted. A user's subclass of a JDK class may have state that the
    /// built-in conversion would lose. `Path` is an interface, and its conversion checks each object.
    public boolean covers(Class<?> actual) {
        return actual == type
                || (type.isAssignableFrom(actual) && (isUsers() || Modifier.isAbstract(type.getModifiers())));
    }
}
