package dev.granule.archive.format;

import dev.granule.archive.format.StoredType.Field;
import java.util.ArrayList;
import java.util.List;

/// The types that every archive has, and the offsets of their fields.
public final class BuiltIns {
    /// Where a box, an enum or an adapted object keeps its value.
    public static final int VALUE_OFFSET = 8;

    public static final int SET_ELEMENTS_OFFSET = 8;
    public static final int SET_INDEX_OFFSET = 16;
    public static final int SET_ORDER_OFFSET = 24;
    public static final int MAP_KEYS_OFFSET = 8;
    public static final int MAP_VALUES_OFFSET = 16;
    public static final int DECIMAL_UNSCALED_OFFSET = 8;
    public static final int DECIMAL_SCALE_OFFSET = 16;

    // A set's `order`: how the collection that was written told its keys apart.
    public static final int BY_EQUALS = 0;
    public static final int BY_NATURAL_ORDER = 1;
    public static final int BY_COMPARATOR = 2;
    public static final int BY_IDENTITY = 3;

    public static final StoredType FILLER = StoredType.sequence(0, Form.FILLER, "filler", Slot.BYTE);
    public static final StoredType LATIN1_STRING = StoredType.sequence(17, Form.STRING, "java.lang.String", Slot.BYTE);
    public static final StoredType UTF16_STRING = StoredType.sequence(18, Form.STRING, "java.lang.String", Slot.CHAR);
    public static final StoredType BIG_INTEGER =
            StoredType.sequence(19, Form.BIG_INTEGER, "java.math.BigInteger", Slot.BYTE);
    public static final StoredType BIG_DECIMAL = structure(
            20,
            Form.BIG_DECIMAL,
            "java.math.BigDecimal",
            new Field("unscaled", Slot.POINTER, DECIMAL_UNSCALED_OFFSET),
            new Field("scale", Slot.INT, DECIMAL_SCALE_OFFSET));
    public static final StoredType LIST = StoredType.sequence(21, Form.LIST, "java.util.List", Slot.POINTER);
    public static final StoredType SET = structure(
            22,
            Form.SET,
            "java.util.Set",
            new Field("elements", Slot.POINTER, SET_ELEMENTS_OFFSET),
            new Field("index", Slot.POINTER, SET_INDEX_OFFSET),
            new Field("order", Slot.INT, SET_ORDER_OFFSET));
    public static final StoredType MAP = structure(
            23,
            Form.MAP,
            "java.util.Map",
            new Field("keys", Slot.POINTER, MAP_KEYS_OFFSET),
            new Field("values", Slot.POINTER, MAP_VALUES_OFFSET));

    private static final int ARRAY_ID_BASE = 8;

    /// The built-in types, indexed by their numbers.
    public static final List<StoredType> ALL = all();

    private BuiltIns() {}

    public static StoredType boxOf(Slot primitive) {
        return ALL.get(primitive.code());
    }

    /// The plain sequence of such elements: a primitive array, or a list.
    public static StoredType arrayOf(Slot element) {
        return element == Slot.POINTER ? LIST : ALL.get(ARRAY_ID_BASE + element.code());
    }

    private static List<StoredType> all() {
        List<StoredType> types = new ArrayList<>(List.of(FILLER));
        for (Slot slot : Slot.PRIMITIVES) {
            Field value = new Field("value", slot, VALUE_OFFSET);
            types.add(structure(slot.code(), Form.BOX, slot.boxClass().getName(), value));
        }
        for (Slot slot : Slot.PRIMITIVES) {
            String name = slot.javaClass().arrayType().getTypeName();
            types.add(StoredType.sequence(ARRAY_ID_BASE + slot.code(), Form.PRIMITIVE_ARRAY, name, slot));
        }
        types.addAll(List.of(LATIN1_STRING, UTF16_STRING, BIG_INTEGER, BIG_DECIMAL, LIST, SET, MAP));
        return List.copyOf(types);
    }

    private static StoredType structure(int id, Form form, String name, Field... fields) {
        return StoredType.structure(id, form, name, List.of(fields), List.of());
    }
}
