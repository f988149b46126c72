package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.NULL;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.math.BigInteger;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/// Works out the [Key] of a stored object.
public final class StoredKey {
    private final StoredObjects objects;
    private final KeySpelling spelling = new KeySpelling();
    private final IntArrayList typeIds = new IntArrayList();

    private StoredKey(StoredObjects objects) {
        this.objects = objects;
    }

    /// Null if the object cannot be indexed: it is not a plain value, a byte array, or a small list or record of
    /// such.
    public static @Nullable Key of(StoredObjects objects, long pointer) {
        StoredKey key = new StoredKey(objects);
        return key.spelling.finish(key.spell(pointer, 0));
    }

    /// The types of a key and of its parts, which tell apart keys that read the same.
    static List<Integer> typesOf(StoredObjects objects, long pointer) {
        StoredKey key = new StoredKey(objects);
        key.spell(pointer, 0);
        return key.typeIds;
    }

    /// Wrappers do not count towards the depth, since a sound file nests at most two.
    private boolean spell(long pointer, int depth) {
        long current = pointer;
        for (int wrappers = 0; wrappers <= KeySpelling.MAX_DEPTH && depth <= KeySpelling.MAX_DEPTH; wrappers++) {
            if (current == NULL) {
                return spelling.nothing();
            }
            StoredType type = objects.typeOf(current);
            typeIds.addInt(type.id());
            if (!type.form().isWrapper()) {
                return spellPlain(current, type, depth);
            }
            current = objects.field(current, Slot.POINTER, BuiltIns.VALUE_OFFSET);
            if (current != NULL && type.isMarked(StoredType.IN_LIST)) {
                current = objects.element(current, 1, Slot.POINTER, 0);
            }
        }
        return false;
    }

    private boolean spellPlain(long pointer, StoredType type, int depth) {
        Slot slot = type.element();
        int length = type.isSequence() ? objects.length(pointer, slot) : 0;
        if (!spelling.hasRoom(length, type.form() == Form.STRING)) {
            return false;
        }
        return switch (type.form()) {
            case STRING -> spelling.text(text(pointer, length, slot));
            case BOX -> spelling.primitive(slot, objects.field(pointer, slot, BuiltIns.VALUE_OFFSET));
            case PRIMITIVE_ARRAY -> slot == Slot.BYTE && spelling.bytes('b', bytes(pointer, length));
            case BIG_INTEGER -> length > 0 && spelling.bigInteger(new BigInteger(bytes(pointer, length)));
            case BIG_DECIMAL -> spellDecimal(pointer);
            case LIST ->
                spelling.list(length)
                        && IntStream.range(0, length)
                                .allMatch(i -> spell(objects.element(pointer, length, slot, i), depth + 1));
            case RECORD ->
                spelling.record(type.fields().size())
                        && type.fields().stream()
                                .sorted(Comparator.comparing(StoredType.Field::name))
                                .allMatch(field -> spellField(pointer, field, depth));
            default -> false;
        };
    }

    private boolean spellField(long record, StoredType.Field field, int depth) {
        long bits = objects.field(record, field.slot(), field.offset());
        return spelling.component(field.name())
                && (field.slot() == Slot.POINTER ? spell(bits, depth + 1) : spelling.primitive(field.slot(), bits));
    }

    private boolean spellDecimal(long decimal) {
        long digits = objects.field(decimal, Slot.POINTER, BuiltIns.DECIMAL_UNSCALED_OFFSET);
        int length = objects.length(digits, Slot.BYTE);
        int scale = (int) objects.field(decimal, Slot.INT, BuiltIns.DECIMAL_SCALE_OFFSET);
        return length > 0
                && spelling.hasRoom(length, false)
                && spelling.bigDecimal(new BigInteger(bytes(digits, length)), scale);
    }

    private String text(long string, int length, Slot unit) {
        if (unit == Slot.BYTE) {
            return new String(bytes(string, length), ISO_8859_1);
        }
        char[] units = new char[length];
        for (int i = 0; i < length; i++) {
            units[i] = (char) objects.element(string, length, unit, i);
        }
        return new String(units);
    }

    private byte[] bytes(long sequence, int length) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            bytes[i] = (byte) objects.element(sequence, length, Slot.BYTE, i);
        }
        return bytes;
    }
}
