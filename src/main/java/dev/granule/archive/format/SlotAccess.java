package dev.granule.archive.format;

/// Reads and writes one field or element as the type that the caller asks for.
public final class SlotAccess {
    private SlotAccess() {}

    public static long getLong(Image image, Slot slot, long offset) {
        if (slot == Slot.LONG) {
            return image.readLong(offset);
        }
        if (slot == Slot.POINTER) {
            long box = box(image, offset, "an integer");
            return getLong(image, image.typeAt(box).element(), box + BuiltIns.VALUE_OFFSET);
        }
        if (slot == Slot.FLOAT || slot == Slot.DOUBLE) {
            throw image.expected("an integer", slot.javaClass());
        }
        return image.read(slot, offset);
    }

    public static double getDouble(Image image, Slot slot, long offset) {
        if (slot == Slot.DOUBLE) {
            return Double.longBitsToDouble(image.readLong(offset));
        }
        if (slot == Slot.POINTER) {
            long box = box(image, offset, "a number");
            return getDouble(image, image.typeAt(box).element(), box + BuiltIns.VALUE_OFFSET);
        }
        return slot == Slot.FLOAT ? Float.intBitsToFloat(image.readInt(offset)) : (double) image.read(slot, offset);
    }

    public static long getReference(Image image, Slot slot, long offset) {
        if (slot != Slot.POINTER) {
            throw image.expected("an object", slot.javaClass());
        }
        return image.readLong(offset);
    }

    public static void setLong(Image image, Slot slot, long offset, long value) {
        long kept = switch (slot) {
            case BOOLEAN -> value & 1;
            case BYTE -> (byte) value;
            case SHORT -> (short) value;
            case CHAR -> (char) value;
            case INT -> (int) value;
            case LONG -> value;
            case FLOAT, DOUBLE, POINTER -> throw image.expected("an integer", slot.javaClass());
        };
        if (kept != value) {
            throw new IllegalArgumentException(value + " does not fit in a " + slot.javaClass());
        }
        write(image, slot, offset, value);
    }

    public static void setDouble(Image image, Slot slot, long offset, double value) {
        if (slot != Slot.DOUBLE && slot != Slot.FLOAT) {
            throw image.expected("a float or a double", slot.javaClass());
        }
        write(
                image,
                slot,
                offset,
                slot == Slot.FLOAT ? Float.floatToRawIntBits((float) value) : Double.doubleToRawLongBits(value));
    }

    public static void setReference(Image image, Slot slot, long offset, long reference) {
        if (slot != Slot.POINTER) {
            throw image.expected("an object", slot.javaClass());
        }
        if (reference != Layout.NULL
                && !image.open().hasAddress(reference)
                && !image.closed().hasAddress(reference)) {
            throw new IllegalArgumentException("0x%x is not a reference of this archive".formatted(reference));
        }
        write(image, slot, offset, reference);
    }

    /// Called when an object is not what the caller wants. If it is adapted, this returns what stands for it, so
    /// that the caller can try again. Otherwise it throws.
    public static long standIn(Image image, long pointer, String wanted) {
        StoredType type = pointer == Layout.NULL ? null : image.typeAt(image.offsetOf(pointer));
        if (type == null || type.form() != Form.ADAPTED) {
            throw image.expected(wanted, String.valueOf(type));
        }
        return image.unwrap(pointer);
    }

    private static long box(Image image, long slotOffset, String wanted) {
        long pointer = image.readLong(slotOffset);
        while (pointer == Layout.NULL || image.typeAt(image.offsetOf(pointer)).form() != Form.BOX) {
            pointer = standIn(image, pointer, wanted);
        }
        return image.offsetOf(pointer);
    }

    /// The range is checked and not the object: in a damaged file, a write to a closed page would crash.
    private static void write(Image image, Slot slot, long offset, long bits) {
        if (image.memory().isReadOnly()) {
            throw new UnsupportedOperationException(
                    "the archive is read-only; use Archive.map to write to open objects");
        }
        if (offset < image.open().offset()
                || offset + slot.bytes() > image.open().endOffset()) {
            throw new UnsupportedOperationException(
                    "the object is closed; only what is reached from open roots alone can be written");
        }
        slot.write(image.memory(), offset, bits);
    }
}
