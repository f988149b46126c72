package dev.granule.archive.write;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.KeyTables;
import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import org.jspecify.annotations.Nullable;

/// Places lists, sets and maps, with their notes and hash tables. Not thread-safe.
///
/// Each collection is read once, so its length and its elements agree even if it changes meanwhile.
final class CollectionCopier {
    /// What this needs of the copier of the whole graph.
    interface Graph {
        /// Whether new objects go to the open portion.
        boolean isOpen();

        /// Places an object unless it has a place, and returns its position.
        long place(Object object, @Nullable Pending holder, int edge);

        /// Has an object's pointers followed later, and returns its position.
        long defer(Pending pending);
    }

    /// A set whose table can be built only when its keys are complete.
    private record Unindexed(long set, StoredType note, List<?> keys, long values) {}

    private final ImageBuilder image;
    private final Graph graph;
    private final Complaints complaints;
    private final Notes notes;
    private final KeyOrder keyOrder;
    private final List<Unindexed> unindexed = new ArrayList<>();

    CollectionCopier(ImageBuilder image, Graph graph, Shapes shapes, Complaints complaints, Conversions conversions) {
        this.image = image;
        this.graph = graph;
        this.complaints = complaints;
        this.notes = new Notes(shapes, complaints);
        this.keyOrder = new KeyOrder(conversions);
    }

    long place(Object collection, Shape.Container shape, @Nullable Pending holder, int edge) {
        Notes.Contents contents = notes.of(collection, shape, holder, edge);
        StoredType note;
        long position;
        if (shape.form() == Form.LIST) {
            note = typeOf(contents, Set.of());
            position = placeList(shape, ((Collection<?>) collection).toArray(), note, holder, edge, null);
        } else if (shape.form() == Form.SET) {
            List<?> keys = keyOrder.entriesOf(collection).keys();
            note = typeOf(contents, KeyTables.suit(keys.size()) ? KeyTables.DETAILS : Set.of());
            position = placeSet(collection, shape, keys, note, NULL, holder, edge);
        } else {
            note = typeOf(contents, Set.of());
            position = placeMap(collection, shape, contents, note, holder, edge);
        }
        if (note != null) {
            fillNote(collection, contents, note, image.noteOf(position, note), holder, edge);
        }
        return position;
    }

    /// Builds the tables of the sets that have been placed. All their keys must be complete.
    void buildTables() {
        for (int i = 0; i < unindexed.size(); i++) {
            Unindexed set = unindexed.get(i);
            KeyTables.build(image, set.set, set.note, set.keys, set.values);
        }
        unindexed.clear();
    }

    private long placeMap(
            Object map,
            Shape.Container shape,
            Notes.Contents contents,
            @Nullable StoredType note,
            @Nullable Pending holder,
            int edge) {
        Object backing = shape.wrapper() == null ? null : contents.details().get(Note.Detail.BACKING);
        long backingMap = backing == null ? NULL : graph.place(backing, holder, edge);
        if (backingMap != NULL && image.typeOf(backingMap).form() == Form.MAP) {
            long keys = image.field(backingMap, Slot.POINTER, BuiltIns.MAP_KEYS_OFFSET);
            return image.map(
                    graph.isOpen(), keys, image.field(backingMap, Slot.POINTER, BuiltIns.MAP_VALUES_OFFSET), note);
        }
        KeyOrder.Entries entries = keyOrder.entriesOf(map);
        long values = placeList(shape, entries.values().toArray(), null, holder, edge, entries.keys());
        StoredType setNote = KeyTables.suit(entries.keys().size()) ? KeyTables.noteType(image) : null;
        return image.map(
                graph.isOpen(), placeSet(map, shape, entries.keys(), setNote, values, holder, edge), values, note);
    }

    private long placeSet(
            Object collection,
            Shape shape,
            List<?> keys,
            @Nullable StoredType note,
            long values,
            @Nullable Pending holder,
            int edge) {
        int order = KeyOrder.kindOf(collection);
        if (order == BuiltIns.BY_IDENTITY && hasEqualValues(keys)) {
            complaints.lose(
                    holder,
                    edge,
                    collection.getClass(),
                    "some of its keys are equal strings or numbers, which are stored as one; it will not materialize");
        }
        long set = image.set(
                graph.isOpen(), placeList(shape, keys.toArray(), null, holder, edge, null), keys, order, note);
        if (note != null && KeyTables.suit(keys.size())) {
            // An open list can be changed after mapping, which a shortcut would not follow.
            unindexed.add(new Unindexed(set, note, keys, graph.isOpen() ? NULL : values));
        }
        return set;
    }

    private long placeList(
            Shape shape,
            Object[] elements,
            @Nullable StoredType note,
            @Nullable Pending holder,
            int edge,
            @Nullable List<?> keys) {
        long list = image.sequence(graph.isOpen(), BuiltIns.LIST, elements.length, note);
        return graph.defer(new Pending(shape, elements, list, holder, edge, keys));
    }

    private @Nullable StoredType typeOf(Notes.Contents contents, Set<Note.Detail> more) {
        if (contents.isEmpty() && more.isEmpty()) {
            return null;
        }
        Set<Note.Detail> details = EnumSet.noneOf(Note.Detail.class);
        details.addAll(contents.details().keySet());
        details.addAll(more);
        Shape.Subclass subclass = contents.subclass();
        return subclass == null
                ? image.noteType(contents.label(), null, List.of(), details)
                : image.noteType(
                        contents.label(),
                        subclass.type().getName(),
                        subclass.members().stream().map(Shape.Member::field).toList(),
                        details);
    }

    private void fillNote(
            Object collection,
            Notes.Contents contents,
            StoredType type,
            long note,
            @Nullable Pending holder,
            int edge) {
        contents.details().forEach((detail, value) -> {
            long slot = note + detail.offsetIn(type);
            if (detail.slot() == Slot.POINTER) {
                Shape step = new Shape.LonePointer(detail == Note.Detail.COMPARATOR ? ".comparator()" : "");
                graph.defer(new Pending(step, value, slot, holder, edge, null));
            } else {
                image.set(detail.slot(), slot, detail.slot().unbox(value));
            }
        });
        if (contents.subclass() != null) {
            Shape fields =
                    new Shape.Structure(type, contents.subclass().members().toArray(Shape.Member[]::new), null);
            graph.defer(new Pending(fields, collection, note, holder, edge, null));
        }
        if (collection instanceof ArrayBlockingQueue
                && contents.details().get(Note.Detail.CAPACITY) instanceof Integer capacity
                && capacity > CollectionClass.MAX_UNPADDED_CAPACITY) {
            image.sequence(false, BuiltIns.arrayOf(Slot.BYTE), capacity, null);
        }
    }

    private static boolean hasEqualValues(List<?> keys) {
        Set<@Nullable Object> values = new HashSet<>();
        return !keys.stream().filter(Fingerprints::hasStableHash).allMatch(values::add);
    }
}
