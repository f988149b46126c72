package dev.granule.archive.format;

import static dev.granule.archive.format.Layout.NULL;

import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// Shows a stored value for `toString`. The text is short however large the value is, and also if it is on a cycle.
public final class ValueText {
    private static final int MAX_CHARS = 1000;
    private static final int MAX_DEPTH = 8;
    private static final String CUT = "...";

    private final Image image;
    private final StringBuilder text = new StringBuilder();

    private ValueText(Image image) {
        this.image = image;
    }

    /// The text for a pointer; or, if that is null, for what `primitive` yields.
    public static String of(Image image, long pointer, Supplier<@Nullable Object> primitive) {
        ValueText value = new ValueText(image);
        try {
            if (pointer == NULL) {
                return String.valueOf(primitive.get());
            }
            value.add(pointer, 0);
            return value.text.toString();
        } catch (RuntimeException unreadable) {
            return value.text
                    + (image.memory().scope().isAlive()
                            ? "(" + unreadable.getMessage() + ")"
                            : "(the archive is closed)");
        }
    }

    private void add(long pointer, int depth) {
        long plain = image.unwrap(pointer);
        if (plain == NULL || depth > MAX_DEPTH) {
            text.append(plain == NULL ? "null" : CUT);
            return;
        }
        long object = image.offsetOf(plain);
        StoredType type = image.typeAt(object);
        switch (type.form()) {
            case BOX -> addSlot(type.element(), object + BuiltIns.VALUE_OFFSET, depth);
            case STRING -> addString(object, type.element());
            case BIG_INTEGER -> text.append(isLong(object) ? CUT : Contents.bigInteger(image, object));
            case BIG_DECIMAL ->
                text.append(isLong(Contents.unscaled(image, object)) ? CUT : Contents.bigDecimal(image, object));
            case SET -> addSequence(image.elementsOf(object), Slot.POINTER, depth);
            case MAP -> addMap(image.elementsOf(image.keysOf(object)), image.valuesOf(object), depth);
            case RECORD, CLASS -> addFields(object, type, depth);
            default -> addSequence(object, type.element(), depth);
        }
    }

    private void addString(long string, Slot unit) {
        int length = image.length(string, unit);
        for (int i = 0; i < Math.min(length, MAX_CHARS); i++) {
            text.append((char) Contents.charAt(image, string, unit, length, i));
        }
        text.append(length > MAX_CHARS ? CUT : "");
    }

    private void addSequence(long sequence, Slot element, int depth) {
        int length = image.length(sequence, element);
        addParts(
                "[",
                length,
                i -> addSlot(element, image.elementOffset(sequence, length, element.bytes(), i), depth),
                "]");
    }

    private void addMap(long keys, long values, int depth) {
        int size = image.length(keys, Slot.POINTER);
        IntConsumer addEntry = i -> {
            add(image.wordAt(keys, size, i), depth + 1);
            text.append('=');
            add(image.wordAt(values, size, i), depth + 1);
        };
        addParts("{", size, addEntry, "}");
    }

    private void addFields(long object, StoredType type, int depth) {
        IntConsumer addField = i -> {
            StoredType.Field field = type.fields().get(i);
            text.append(field.name()).append('=');
            addSlot(field.slot(), object + field.offset(), depth);
        };
        addParts(type.name().replaceFirst(".*[.$]\\d*", "") + "[", type.fields().size(), addField, "]");
    }

    private void addParts(String open, int count, IntConsumer addPart, String close) {
        text.append(open);
        for (int i = 0; i < count; i++) {
            text.append(i == 0 ? "" : ", ");
            if (text.length() >= MAX_CHARS) {
                text.append(CUT);
                break;
            }
            addPart.accept(i);
        }
        text.append(close);
    }

    private void addSlot(Slot slot, long offset, int depth) {
        if (slot == Slot.POINTER) {
            add(image.readLong(offset), depth + 1);
        } else {
            text.append(slot.box(image.read(slot, offset)));
        }
    }

    private boolean isLong(long bigInteger) {
        return image.length(bigInteger, Slot.BYTE) > MAX_CHARS / 2;
    }
}
