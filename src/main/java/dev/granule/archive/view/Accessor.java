package dev.granule.archive.view;

import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.convert.Numbers;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.SortedIndex;
import dev.granule.archive.lazy.ValueReader;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/// One method of a view's interface, and the reading of its field. Generated classes call these methods.
///
/// @param index its number among the interface's accessors
/// @param label the interface and the method, for messages
/// @param names what the field may be called: like the method, or like its property if the method is a getter
/// @param slotCode the [code][Slot#code] of `slot`, and `bytes` its size. The JIT does not trust the enum's own fields.
/// @param isOptional whether an object may lack the field
record Accessor(
        int index,
        String label,
        List<String> names,
        Slot slot,
        int slotCode,
        int bytes,
        ValueReader reader,
        boolean isOptional) {
    private static final int CODE_BITS = 4;
    private static final int CODE_MASK = (1 << CODE_BITS) - 1;

    /// The places of a field that a stored type lacks, and of one that each map must be searched for.
    private static final int ABSENT = CODE_MASK;

    private static final int KEYED = CODE_MASK - 1;
    private static final int POINTER_CODE = Slot.POINTER.code();

    /// Where one stored type has the field of each accessor: its offset, and below that the code of its slot.
    ///
    /// @param byType the places in each type of this image that has been met, which they all share
    @SuppressWarnings("ArrayRecordComponent")
    record Places(int typeId, int[] byAccessor, @Nullable Places[] byType) {}

    static Accessor of(int index, Class<?> view, Method method, ValueReader reader) {
        String name = method.getName();
        Matcher getter = Pattern.compile("(?:get|is)(\\p{Lu})(.*)").matcher(name);
        List<String> names = getter.matches()
                ? List.of(name, getter.group(1).toLowerCase(Locale.ROOT) + getter.group(2))
                : List.of(name);
        Slot slot = Slot.of(method.getReturnType());
        boolean isOptional = method.isDefault() || reader instanceof OptionalReader;
        return new Accessor(
                index,
                view.getSimpleName() + "." + name + "()",
                names,
                slot,
                slot.code(),
                slot.bytes(),
                reader,
                isOptional);
    }

    /// Finds the field in a stored record, class or map, and checks it as far as the schema tells.
    int placeIn(Image image, StoredType type) {
        if (type.form() == Form.MAP) {
            return KEYED;
        }
        for (String name : names) {
            StoredType.Field field = type.field(name);
            if (field != null
                    && slot != Slot.POINTER
                    && field.slot() != Slot.POINTER
                    && !Numbers.widens(field.slot(), slot)) {
                throw mismatch(
                        image,
                        "the field %s.%s is %s in the archive, and is declared as %s"
                                .formatted(type, name, field.slot().javaClass(), slot.javaClass()));
            } else if (field != null) {
                return field.offset() << CODE_BITS | field.slot().code();
            }
        }
        if (!isOptional) {
            throw lacking(image, type);
        }
        return ABSENT;
    }

    /// Whether the object has the field, so that a default method is not called.
    boolean isPresent(Image image, Places places, long object) {
        int place = places.byAccessor[index];
        return place == KEYED ? slotInMap(image, object) >= 0 : place != ABSENT;
    }

    /// The bits of a primitive.
    long bits(Image image, Places places, long object) {
        int place = places.byAccessor[index];
        if ((place & CODE_MASK) != slotCode) {
            return convertedBits(image, places, object);
        }
        long at = object + (place >>> CODE_BITS);
        return bytes == Long.BYTES
                ? image.readLong(at)
                : bytes == Integer.BYTES ? image.readInt(at) : image.read(slot, at);
    }

    @Nullable
    Object value(Image image, Places places, long object) {
        int place = places.byAccessor[index];
        try {
            return (place & CODE_MASK) == POINTER_CODE
                    ? reader.read(image, image.readLong(object + (place >>> CODE_BITS)))
                    : otherValue(image, place, object);
        } catch (RuntimeException e) {
            throw ValueReader.naming(label, image, e);
        }
    }

    /// See [ValueReader#check].
    void check(Image image, Places places, long object, Set<ValueReader> seen) {
        int place = places.byAccessor[index];
        if (isOptional && !isPresent(image, places, object)) {
            return;
        }
        try {
            if (!isPrimitive(place)) {
                reader.check(image, pointerAt(image, place, object), seen);
            } else if (slot == Slot.POINTER) {
                otherValue(image, place, object);
            }
        } catch (RuntimeException e) {
            throw ValueReader.naming(label, image, e);
        }
    }

    /// Packed JSON has all its numbers in boxes, so the usual cases of that make no garbage either.
    private long convertedBits(Image image, Places places, long object) {
        int place = places.byAccessor[index];
        if (isPrimitive(place)) {
            Slot stored = Slot.PRIMITIVES.get((place & CODE_MASK) - 1);
            return widened(stored, image.read(stored, object + (place >>> CODE_BITS)));
        }
        long box = ValueReader.objectOf(image, namedPointerAt(image, place, object));
        StoredType type = box < 0 ? null : image.typeAt(box);
        if (type != null && type.form() == Form.BOX) {
            long bits = image.read(type.element(), box + BuiltIns.VALUE_OFFSET);
            if (type.element() == slot || (slot == Slot.INT && type.element().isInteger() && bits == (int) bits)) {
                return bits;
            }
        }
        Object value = value(image, places, object);
        if (value == null) {
            throw mismatch(image, "the archive has null where a " + slot.javaClass() + " is declared");
        }
        return slot.unbox(value);
    }

    /// [#placeIn] has checked that the stored slot widens to the declared one.
    private long widened(Slot stored, long bits) {
        return switch (slot) {
            case FLOAT -> Float.floatToRawIntBits((float) bits);
            case DOUBLE ->
                Double.doubleToRawLongBits(stored == Slot.FLOAT ? Float.intBitsToFloat((int) bits) : (double) bits);
            default -> bits;
        };
    }

    private @Nullable Object otherValue(Image image, int place, long object) {
        if (!isPrimitive(place)) {
            return reader.read(image, pointerAt(image, place, object));
        }
        Slot stored = Slot.PRIMITIVES.get((place & CODE_MASK) - 1);
        return reader.convert(image, stored.box(image.read(stored, object + (place >>> CODE_BITS))));
    }

    private long namedPointerAt(Image image, int place, long object) {
        try {
            return pointerAt(image, place, object);
        } catch (RuntimeException e) {
            throw ValueReader.naming(label, image, e);
        }
    }

    private long pointerAt(Image image, int place, long object) {
        long at = place == KEYED ? slotInMap(image, object) : place == ABSENT ? -1 : object + (place >>> CODE_BITS);
        if (at < 0 && !isOptional) {
            throw image.mismatch(
                    "the map has no key \"" + names.getLast() + "\"; return an Optional, or make it a default method",
                    null);
        }
        return at < 0 ? NULL : image.readLong(at);
    }

    /// The offset of the pointer to a map's value, or -1.
    private long slotInMap(Image image, long map) {
        for (int i = 0; i < names.size(); i++) {
            int position = SortedIndex.find(image, image.keysOf(map), names.get(i));
            if (position != SortedIndex.ABSENT) {
                long values = image.valuesOf(map);
                return image.elementOffset(values, image.length(values, Slot.POINTER), WORD_BYTES, position);
            }
        }
        return -1;
    }

    private static boolean isPrimitive(int place) {
        return (place & CODE_MASK) < POINTER_CODE;
    }

    private RuntimeException lacking(Image image, StoredType type) {
        return mismatch(
                image,
                "the stored " + type + " has no field " + names.getLast() + ", only "
                        + type.fields().stream().map(StoredType.Field::name).toList()
                        + "; a default method can stand in for it");
    }

    private RuntimeException mismatch(Image image, String reason) {
        return image.mismatch(label + ": " + reason, null);
    }
}
