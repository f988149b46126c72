package dev.granule.archive.format;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// A note is an object that directly follows a list, a set or a map, and says more about it: its Java class, its
/// comparator, or where its hash table is.
///
/// No pointer leads to a note. Its type is declared like an ordinary class, with a name that no Java class can have.
/// So a reader that knows nothing of notes sees a sound file with the same contents.
public final class Note {
    /// What [#after] returns for a collection without a note.
    public static final long NONE = -1;

    /// The start of every name that the format itself puts into a schema. Alone, it names a note that tells no
    /// class.
    public static final String PREFIX = "#";

    /// The fields that a note may have, after those of a subclass of the collection.
    public enum Detail {
        COMPARATOR("comparator", Slot.POINTER),
        /// The collection behind a wrapper such as `Collections.unmodifiableList`, or the defaults of
        /// `Properties`.
        BACKING("backing", Slot.POINTER),
        /// The hash table of a set.
        TABLE("table", Slot.POINTER),
        /// The list of values that the hash table points into.
        VALUES("values", Slot.POINTER),
        CAPACITY("capacity", Slot.INT),
        /// Access order for a linked map, and fairness for a queue.
        OPTION("option", Slot.BOOLEAN),
        /// The keys are strings, in the order of `String.CASE_INSENSITIVE_ORDER` or its reverse.
        IGNORES_CASE("ignoresCase", Slot.BOOLEAN),
        /// The keys are in their natural order, although the collection was not a sorted one.
        ASCENDING("ascending", Slot.BOOLEAN);

        private final String fieldName;
        private final Slot slot;

        Detail(String name, Slot slot) {
            this.fieldName = PREFIX + name;
            this.slot = slot;
        }

        public Slot slot() {
            return slot;
        }

        /// The offset of this field in a note of that type, or 0 if it has none.
        public int offsetIn(StoredType note) {
            StoredType.Field field = note.field(fieldName);
            return field == null || field.slot() != slot ? 0 : field.offset();
        }

        /// The bits of this field, or 0 if there is no note or it lacks the field.
        public long read(Image image, long note) {
            int offset = note == NONE ? 0 : offsetIn(image.typeAt(note));
            return offset == 0 ? 0 : image.read(slot, note + offset);
        }
    }

    private Note() {}

    /// The type of a note.
    ///
    /// @param label names the collection's class; empty for none
    /// @param subclass the name of the user's subclass of that class, if any
    /// @param ownFields the fields of that subclass
    public static StoredType type(
            int id, String label, @Nullable String subclass, List<StoredType.Field> ownFields, Set<Detail> details) {
        List<StoredType.Field> fields = new ArrayList<>(ownFields);
        for (Detail detail : Detail.values()) {
            if (details.contains(detail)) {
                fields.add(StoredType.Field.after(fields, detail.fieldName, detail.slot));
            }
        }
        return StoredType.structure(
                id, Form.CLASS, PREFIX + label, fields, subclass == null ? List.of() : List.of(subclass));
    }

    public static boolean isNote(StoredType type) {
        return type.form() == Form.CLASS && type.name().startsWith(PREFIX);
    }

    public static String labelOf(StoredType note) {
        return note.name().substring(PREFIX.length());
    }

    public static @Nullable String subclassOf(StoredType note) {
        return note.superclasses().isEmpty() ? null : note.superclasses().getFirst();
    }

    /// The offset of the note of a list, a set or a map, or [#NONE]. If the two do not fit into one block, a filler
    /// may lie between them.
    public static long after(Image image, long collection, StoredType type) {
        long end = collection < image.closed().offset()
                ? image.open().endOffset()
                : image.closed().endOffset();
        long next =
                collection + (type.isSequence() ? sequenceBytes(image, collection, Slot.POINTER) : type.sizeBytes());
        if (next < end && image.readInt(next) == BuiltIns.FILLER.id()) {
            next += sequenceBytes(image, next, Slot.BYTE);
        }
        int id = next < end ? image.readInt(next) : 0;
        return id >= Schema.FIRST_DECLARED_ID && id < image.typeCount() && isNote(image.type(id)) ? next : NONE;
    }

    private static int sequenceBytes(Image image, long sequence, Slot element) {
        return Layout.sequenceBytes((long) image.length(sequence, element) * element.bytes());
    }
}
