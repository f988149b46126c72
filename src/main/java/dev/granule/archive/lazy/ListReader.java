package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.lang.invoke.MethodHandle;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads a stored list, array or set as a lazy `List`.
///
/// @param constructor that of [LazyList], or of a subclass
public record ListReader(ElementReader elements, MethodHandle constructor) implements ValueReader {
    /// A reader that is [Specialized] if asked, which pays where the elements are views.
    public static ListReader of(ValueReader values, boolean specialize) {
        ElementReader elements = ElementReader.of(values, specialize);
        return new ListReader(elements, Specialized.constructor(LazyList.class, specialize ? elements : null));
    }

    @Override
    public @Nullable Object read(Image image, long pointer) {
        long sequence = sequenceOf(image, pointer);
        if (sequence < 0) {
            return null;
        }
        try {
            return (Object) constructor.invokeExact(
                    image, sequence, image.typeAt(sequence).element(), elements);
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
    }

    @Override
    public void check(Image image, long pointer, Set<ValueReader> seen) {
        long sequence = sequenceOf(image, pointer);
        Slot slot = sequence < 0 ? Slot.POINTER : image.typeAt(sequence).element();
        int length = sequence < 0 ? 0 : image.length(sequence, slot);
        if (slot == Slot.POINTER) {
            elements.values().check(image, length == 0 ? NULL : image.wordAt(sequence, length, 0), seen);
        } else {
            elements.values().convert(image, slot.box(0));
        }
    }

    private static long sequenceOf(Image image, long pointer) {
        long object = ValueReader.objectOf(image, pointer);
        StoredType type = object < 0 ? BuiltIns.LIST : image.typeAt(object);
        if (type.form() != Form.SET && !type.form().isArray()) {
            throw image.expected("a list", type);
        }
        return type.form() == Form.SET ? image.elementsOf(object) : object;
    }
}
