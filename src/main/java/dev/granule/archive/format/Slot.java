package dev.granule.archive.format;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.List;

/// What a field or an element holds. In Java its content travels as *bits*: a `long` with an integer's value, a
/// floating-point number's raw bits, or a pointer.
@SuppressWarnings("ImmutableEnumChecker") // Layouts are immutable.
public enum Slot {
    BOOLEAN(1, ValueLayout.JAVA_BOOLEAN, Boolean.class),
    BYTE(2, ValueLayout.JAVA_BYTE, Byte.class),
    SHORT(3, ValueLayout.JAVA_SHORT, Short.class),
    CHAR(4, ValueLayout.JAVA_CHAR, Character.class),
    INT(5, ValueLayout.JAVA_INT, Integer.class),
    LONG(6, ValueLayout.JAVA_LONG, Long.class),
    FLOAT(7, ValueLayout.JAVA_FLOAT, Float.class),
    DOUBLE(8, ValueLayout.JAVA_DOUBLE, Double.class),
    POINTER(9, ValueLayout.JAVA_LONG, Object.class);

    public static final List<Slot> PRIMITIVES = List.of(BOOLEAN, BYTE, SHORT, CHAR, INT, LONG, FLOAT, DOUBLE);

    private final int code;
    private final int bytes;
    private final ValueLayout layout;
    private final Class<?> boxClass;

    Slot(int code, ValueLayout layout, Class<?> boxClass) {
        this.code = code;
        this.bytes = (int) layout.byteSize();
        this.layout = layout.withOrder(LITTLE_ENDIAN).withByteAlignment(1);
        this.boxClass = boxClass;
    }

    /// The slot for a field or an element of this class.
    public static Slot of(Class<?> declared) {
        for (Slot slot : PRIMITIVES) {
            if (slot.layout.carrier() == declared) {
                return slot;
            }
        }
        return POINTER;
    }

    /// The number that stands for this slot in a schema.
    public int code() {
        return code;
    }

    public int bytes() {
        return bytes;
    }

    public ValueLayout layout() {
        return layout;
    }

    public Class<?> javaClass() {
        return this == POINTER ? Object.class : layout.carrier();
    }

    public Class<?> boxClass() {
        return boxClass;
    }

    public boolean isInteger() {
        return this == LONG || this == INT || this == SHORT || this == BYTE;
    }

    public long read(MemorySegment memory, long offset) {
        return switch (bytes) {
            case 8 -> memory.get(Layout.I64, offset);
            case 4 -> memory.get(Layout.I32, offset);
            case 2 -> this == CHAR ? memory.get(Layout.U16, offset) : memory.get(Layout.I16, offset);
            default -> memory.get(Layout.I8, offset);
        };
    }

    public void write(MemorySegment memory, long offset, long bits) {
        switch (bytes) {
            case 8 -> memory.set(Layout.I64, offset, bits);
            case 4 -> memory.set(Layout.I32, offset, (int) bits);
            case 2 -> memory.set(Layout.I16, offset, (short) bits);
            default -> memory.set(Layout.I8, offset, (byte) bits);
        }
    }

    /// The box for a primitive's bits.
    public Object box(long bits) {
        return switch (this) {
            case BOOLEAN -> bits != 0;
            case BYTE -> (byte) bits;
            case SHORT -> (short) bits;
            case CHAR -> (char) bits;
            case INT -> (int) bits;
            case LONG, POINTER -> bits;
            case FLOAT -> Float.intBitsToFloat((int) bits);
            case DOUBLE -> Double.longBitsToDouble(bits);
        };
    }

    /// The bits of a box of this slot's [#boxClass].
    public long unbox(Object box) {
        return switch (this) {
            case BOOLEAN -> (Boolean) box ? 1 : 0;
            case CHAR -> (Character) box;
            case FLOAT -> Float.floatToRawIntBits((Float) box);
            case DOUBLE -> Double.doubleToRawLongBits((Double) box);
            case BYTE, SHORT, INT, LONG, POINTER -> ((Number) box).longValue();
        };
    }
}
