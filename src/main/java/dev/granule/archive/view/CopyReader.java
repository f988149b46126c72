package dev.granule.archive.view;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.lazy.ValueReader;
import dev.granule.archive.materialize.Plan;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads a value by copying it to the heap: a string, a number, an enum constant, a date, an array or a record.
record CopyReader(Class<?> declared, Plan plan) implements ValueReader {
    @Override
    public @Nullable Object read(Image image, long pointer) {
        if (pointer == NULL) {
            return null;
        }
        if (declared == String.class) {
            return text(image, pointer);
        }
        long object = image.offsetOf(pointer);
        StoredType type = image.typeAt(object);
        return type.form() == Form.BOX && type.element().boxClass() == declared
                ? type.element().box(image.read(type.element(), object + BuiltIns.VALUE_OFFSET))
                : plan.materialize(image, pointer);
    }

    @Override
    public Object convert(Image image, Object box) {
        return plan.convert(image, box);
    }

    /// Anything but a plain value may be large, and is left until it is asked for.
    @Override
    public void check(Image image, long pointer, Set<ValueReader> seen) {
        long object = ValueReader.objectOf(image, pointer);
        Form form = object < 0 ? Form.BOX : image.typeAt(object).form();
        boolean isText = form == Form.STRING;
        if (declared == String.class
                ? !isText
                : isText || form == Form.BOX || Number.class.isAssignableFrom(declared)) {
            read(image, pointer);
        }
    }

    /// What reads as text in place, such as an enum constant or a date, can be declared as a string.
    private static @Nullable String text(Image image, long pointer) {
        long object = ValueReader.objectOf(image, pointer);
        if (object < 0) {
            return null;
        }
        StoredType type = image.typeAt(object);
        if (type.form() != Form.STRING) {
            throw image.expected("a string", type);
        }
        return Contents.string(image, object, type);
    }
}
