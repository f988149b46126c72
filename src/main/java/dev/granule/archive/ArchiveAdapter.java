package dev.granule.archive;

import dev.granule.archive.convert.Conversion;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;

/// Lets an archive hold a class that it does not support, by storing another object in its place. Immutable.
///
/// Give the same adapter to the [writer][ArchiveWriter.Builder#adapter] and to the
/// [materializer][Materializer.Builder#adapter]. It wins over what Granule would do by itself. An adapted object keeps
/// its identity, but cannot be on a cycle unless it is a collection. What one of its functions throws is reported with
/// the object's path. Views and concurrent calls may run those functions in several threads at once.
public final class ArchiveAdapter {
    final Conversion conversion;

    private ArchiveAdapter(Conversion conversion) {
        if (conversion.type().isPrimitive() || conversion.storedType().isPrimitive()) {
            throw new IllegalArgumentException("an adapter converts between objects; use a box such as Long.class");
        }
        this.conversion = conversion;
    }

    /// An adapter for `type` and its subclasses. Neither function may return null, and the stored object may not
    /// need an adapter itself.
    public static <T, S> ArchiveAdapter of(
            Class<T> type,
            Class<S> storedType,
            Function<? super T, ? extends S> toStored,
            Function<? super S, ? extends T> fromStored) {
        Objects.requireNonNull(toStored, "toStored");
        Objects.requireNonNull(fromStored, "fromStored");
        return new ArchiveAdapter(Conversion.of(Conversion.Kind.ADAPTER, type, storedType, toStored, fromStored));
    }

    /// Like [#of], for a hierarchy whose classes are rebuilt in different ways. `fromStored` is also told the class
    /// that is declared where the object goes, or `base` if that says less.
    public static <T, S> ArchiveAdapter ofHierarchy(
            Class<T> base,
            Class<S> storedType,
            Function<? super T, ? extends S> toStored,
            BiFunction<Class<? extends T>, ? super S, ? extends T> fromStored) {
        Objects.requireNonNull(toStored, "toStored");
        Objects.requireNonNull(fromStored, "fromStored");
        return new ArchiveAdapter(new Conversion(
                Conversion.Kind.ADAPTER,
                base.getName(),
                base,
                storedType,
                object -> toStored.apply(base.cast(object)),
                (declared, stored) ->
                        fromStored.apply(declared.asSubclass(base), storedType.cast(Objects.requireNonNull(stored)))));
    }

    /// An adapter for a collection class and its subclasses, which are stored as a plain list or set of their
    /// elements. It also rebuilds a field of that class from a file that was written without it.
    ///
    /// @param fromElements is given the elements in their order, such as by `ImmutableList::copyOf`
    @SuppressWarnings("rawtypes") // A class literal has no type arguments.
    public static <C extends Collection> ArchiveAdapter ofCollection(
            Class<C> type, Function<Collection<?>, ? extends C> fromElements) {
        Objects.requireNonNull(fromElements, "fromElements");
        Conversion.Kind kind = Conversion.Kind.COLLECTION_ADAPTER;
        return new ArchiveAdapter(
                Set.class.isAssignableFrom(type)
                        ? Conversion.of(
                                kind,
                                type,
                                Set.class,
                                set -> new LinkedHashSet<>((Collection<?>) set),
                                fromElements::apply)
                        : Conversion.of(
                                kind,
                                type,
                                List.class,
                                list -> new ArrayList<>((Collection<?>) list),
                                fromElements::apply));
    }

    /// Like [#ofCollection], for a map.
    @SuppressWarnings("rawtypes") // A class literal has no type arguments.
    public static <M extends Map> ArchiveAdapter ofMap(Class<M> type, Function<Map<?, ?>, ? extends M> fromEntries) {
        Objects.requireNonNull(fromEntries, "fromEntries");
        return new ArchiveAdapter(Conversion.of(
                Conversion.Kind.COLLECTION_ADAPTER,
                type,
                Map.class,
                map -> new LinkedHashMap<>((Map<?, ?>) map),
                fromEntries::apply));
    }
}
