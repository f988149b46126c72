package dev.granule.archive;

import dev.granule.archive.reflect.Conversion;
import java.util.Objects;
import java.util.function.Function;

/// Lets an archive hold a class that it does not support, by storing another object in its place. Immutable.
///
/// Give the same adapter to the [writer][ArchiveWriter.Builder#adapter] and to the
/// [materializer][Materializer.Builder#adapter]. An adapted object keeps its identity, but cannot be on a cycle.
public final class ArchiveAdapter {
    final Conversion conversion;

    private ArchiveAdapter(Conversion conversion) {
        this.conversion = conversion;
    }

    /// An adapter for `type` and its subclasses. Neither function may return null, and the stored object may not
    /// need an adapter itself. What a function throws is reported with the object's path.
    public static <T, S> ArchiveAdapter of(
            Class<T> type,
            Class<S> storedType,
            Function<? super T, ? extends S> toStored,
            Function<? super S, ? extends T> fromStored) {
        Objects.requireNonNull(toStored, "toStored");
        Objects.requireNonNull(fromStored, "fromStored");
        if (type.isPrimitive() || storedType.isPrimitive()) {
            throw new IllegalArgumentException("an adapter converts between objects; use a box such as Long.class");
        }
        return new ArchiveAdapter(new Conversion(
                type,
                storedType,
                object -> toStored.apply(type.cast(object)),
                stored -> fromStored.apply(storedType.cast(stored))));
    }
}
