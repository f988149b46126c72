package dev.granule.archive.format;

import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import java.util.List;
import org.jspecify.annotations.Nullable;

/// The layout of the objects that carry one type number: a sequence of like elements, or a structure of fields.
///
/// @param element what a sequence or a box holds; [Slot#POINTER] for the other types
/// @param sizeBytes a structure's size, header included; zero for a sequence
/// @param superclasses the names of a class's superclasses below `Object`, nearest first, and then its marks
public record StoredType(
        int id, Form form, String name, Slot element, int sizeBytes, List<Field> fields, List<String> superclasses) {

    /// Marks an adapted type that Granule's own conversion wrote, and not a user's adapter for the same class.
    public static final String BUILT_IN = "#builtIn";

    /// Marks an adapted type whose value is a list of one, because its content would nest wrappers too deeply.
    public static final String IN_LIST = "#inList";

    /// Marks a class whose `readResolve` method is to be called.
    public static final String RESOLVES = "#readResolve";

    /// A field, whose offset counts from the start of the object.
    public record Field(String name, Slot slot, int offset) {
        /// The field that follows `earlier`, at the next multiple of its own size.
        public static Field after(List<Field> earlier, String name, Slot slot) {
            return new Field(name, slot, (int) Layout.alignUp(end(earlier), slot.bytes()));
        }
    }

    public static StoredType sequence(int id, Form form, String name, Slot element) {
        return new StoredType(id, form, name, element, 0, List.of(), List.of());
    }

    public static StoredType structure(int id, Form form, String name, List<Field> fields, List<String> superclasses) {
        Slot element = form == Form.BOX ? fields.getFirst().slot() : Slot.POINTER;
        int sizeBytes = (int) Layout.alignUp(end(fields), WORD_BYTES);
        return new StoredType(id, form, name, element, sizeBytes, List.copyOf(fields), List.copyOf(superclasses));
    }

    /// An enum or an adapted type: one pointer, to the value that stands for the object.
    public static StoredType wrapper(int id, Form form, String name, List<String> marks) {
        return structure(id, form, name, List.of(Field.after(List.of(), "value", Slot.POINTER)), marks);
    }

    public boolean isMarked(String mark) {
        return superclasses.contains(mark);
    }

    public boolean isSequence() {
        return sizeBytes == 0;
    }

    public @Nullable Field field(String fieldName) {
        for (int i = 0; i < fields.size(); i++) {
            if (fields.get(i).name.equals(fieldName)) {
                return fields.get(i);
            }
        }
        return null;
    }

    @Override
    public String toString() {
        return name;
    }

    private static int end(List<Field> fields) {
        return fields.isEmpty()
                ? OBJECT_HEADER_BYTES
                : fields.getLast().offset + fields.getLast().slot.bytes();
    }
}
