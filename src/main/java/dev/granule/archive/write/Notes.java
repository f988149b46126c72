package dev.granule.archive.write;

import dev.granule.archive.collection.Factory;
import dev.granule.archive.collection.Settings;
import dev.granule.archive.collection.Wrapper;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.format.Note;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/// Decides what the [Note] of each collection says, and reports what it cannot say. Not thread-safe.
final class Notes {
    /// What comes back without a note. It keeps the order of iteration, and is a subclass of the unordered class.
    private static final Set<Class<?>> PLAIN =
            Set.of(ArrayList.class, HashSet.class, LinkedHashSet.class, HashMap.class, LinkedHashMap.class);

    /// The contents of a note.
    ///
    /// @param details for each field an object, or the box of a primitive
    record Contents(String label, Shape.@Nullable Subclass subclass, Map<Note.Detail, Object> details) {
        static final Contents NONE = new Contents("", null, Map.of());

        boolean isEmpty() {
            return label.isEmpty() && details.isEmpty();
        }
    }

    private final Shapes shapes;
    private final Complaints complaints;

    Notes(Shapes shapes, Complaints complaints) {
        this.shapes = shapes;
        this.complaints = complaints;
    }

    Contents of(Object collection, Shape.Container shape, @Nullable Pending holder, int edge) {
        Class<?> type = collection.getClass();
        Settings settings = type == ArrayList.class ? Settings.NONE : Settings.of(collection);
        if (!settings.option() && PLAIN.contains(type)) {
            return Contents.NONE;
        }
        if (settings.comparator() != null && !keepsComparator(settings.comparator(), holder, edge)) {
            return Contents.NONE;
        }
        Map<Note.Detail, Object> details = detailsOf(settings);
        String label = labelOf(collection, shape);
        Wrapper wrapper = shape.wrapper();
        Object backing = wrapper == null ? null : wrapper.backingOf(collection);
        if (backing != null) {
            details.put(Note.Detail.BACKING, backing);
        } else if (wrapper != null && !wrapper.backingType().isInstance(collection)) {
            label = null;
        } else if (wrapper != null && wrapper.needsBacking(collection)) {
            complaints.lose(
                    holder,
                    edge,
                    type,
                    "the collection that it wraps cannot be found out, so it comes back around an ordinary copy;"
                            + " store that collection itself, or wrap one such as an ArrayList or a TreeMap");
        }
        if (backing != null && ignoresCase(backing)) {
            details.put(Note.Detail.IGNORES_CASE, true);
        }
        if (label == null) {
            complaints.lose(holder, edge, type, shape.loss());
        }
        return new Contents(
                Objects.requireNonNullElse(label, ""), subclassOf(collection, shape, holder, edge), details);
    }

    /// Some classes stand for several kinds of collection, which only the object can tell apart.
    private static @Nullable String labelOf(Object collection, Shape.Container shape) {
        if (collection instanceof ConcurrentHashMap.KeySetView<?, ?> keys && keys.getMappedValue() == null) {
            return null;
        }
        if (collection instanceof List<?> list && Factory.IMMUTABLE.label().equals(shape.label())) {
            // Stream.toList returns the class of List.of. Copying tells them apart, unless there is a null.
            boolean refusesNull = list.stream().noneMatch(Objects::isNull) && isSame(List.copyOf(list), list);
            return (refusesNull ? Factory.IMMUTABLE : Factory.UNMODIFIABLE).label();
        }
        return shape.label();
    }

    @SuppressWarnings("ReferenceEquality")
    private static boolean isSame(Object one, Object other) {
        return one == other;
    }

    private static Map<Note.Detail, Object> detailsOf(Settings settings) {
        Map<Note.Detail, Object> details = new EnumMap<>(Note.Detail.class);
        if (settings.comparator() != null) {
            details.put(Note.Detail.COMPARATOR, settings.comparator());
        }
        if (settings.defaults() != null) {
            details.put(Note.Detail.BACKING, settings.defaults());
        }
        if (settings.capacity() != 0) {
            details.put(Note.Detail.CAPACITY, settings.capacity());
        }
        if (settings.option()) {
            details.put(Note.Detail.OPTION, true);
        }
        if (settings.ignoresCase()) {
            details.put(Note.Detail.IGNORES_CASE, true);
        }
        return details;
    }

    private static boolean ignoresCase(Object collection) {
        if (collection instanceof SortedMap || collection instanceof SortedSet) {
            return Settings.of(collection).ignoresCase();
        }
        Wrapper wrapper = collection instanceof List ? null : Wrapper.ofClass(collection.getClass());
        Object backing = wrapper == null ? null : wrapper.backingOf(collection);
        return backing != null && ignoresCase(backing);
    }

    private boolean keepsComparator(Comparator<?> comparator, @Nullable Pending holder, int edge) {
        String obstacle = shapes.whyUnsupported(List.of(comparator));
        if (obstacle != null) {
            complaints.lose(
                    holder,
                    edge,
                    comparator.getClass(),
                    "the collection is stored without this comparator, as " + obstacle
                            + "; make the comparator an enum constant or a record");
            return false;
        }
        Object inner = comparator;
        while (shapes.of(inner) instanceof Shape.Adapted adapted
                && adapted.conversion().kind() == Conversion.Kind.HOLDER) {
            inner = Objects.requireNonNull(adapted.conversion().toStored().apply(inner));
        }
        if (!(shapes.of(inner) instanceof Shape.Adapted)) {
            complaints.checkReach(
                    holder, edge, inner instanceof Enum<?> constant ? constant.getDeclaringClass() : inner.getClass());
        }
        return true;
    }

    private Shape.@Nullable Subclass subclassOf(
            Object collection, Shape.Container shape, @Nullable Pending holder, int edge) {
        Shape.Subclass subclass = shape.subclass();
        if (subclass == null) {
            return null;
        }
        // Storing the enclosing object of an inner class would pull in far more than the user has asked for.
        boolean isInner = subclass.members().stream()
                .anyMatch(member -> member.field().name().startsWith("this$"));
        String obstacle = isInner
                ? "it is an inner class"
                : shapes.whyUnsupported(Shapes.referents(subclass.members(), collection));
        if (obstacle != null) {
            complaints.lose(
                    holder,
                    edge,
                    subclass.type(),
                    "it is stored as a " + shape.label() + ", without its own fields, as " + obstacle
                            + "; make it a static class, or give it an ArchiveAdapter");
            return null;
        }
        complaints.checkState(holder, edge, collection, subclass.serialForm());
        if (holder != null) {
            complaints.checkReach(holder, edge, subclass.type());
        }
        return subclass;
    }
}
