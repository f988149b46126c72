package dev.granule.archive.format;

import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;

/// Copies the objects that hold no other values to the Java heap: strings, numbers and primitive arrays.
public final class Contents {
    private static final ValueLayout F64 = Slot.DOUBLE.layout();

    private Contents() {}

    /// A `boolean[]`, `int[]` and so on with the elements of a sequence.
    public static Object array(Image image, long sequence, Slot element) {
        int length = image.length(sequence, element);
        if (element == Slot.BOOLEAN) {
            return booleans((byte[]) array(image, sequence, Slot.BYTE));
        }
        long from = sequence + Layout.OBJECT_HEADER_BYTES;
        long bytes = (long) length * element.bytes();
        return bytes <= LEAF_BYTES && from + bytes <= image.memory().byteSize()
                ? shortArray(image.memory(), from, element, length)
                : longArray(image, sequence, element, length);
    }

    /// A copy is several times faster where the JIT knows the array's class, so the common ones are spelled out.
    private static Object shortArray(MemorySegment memory, long from, Slot element, int length) {
        return switch (element) {
            case BYTE -> filled(new byte[length], length, memory, Layout.I8, from);
            case INT -> filled(new int[length], length, memory, Layout.I32, from);
            case LONG -> filled(new long[length], length, memory, Layout.I64, from);
            case DOUBLE -> filled(new double[length], length, memory, F64, from);
            default -> filled(Array.newInstance(element.javaClass(), length), length, memory, element.layout(), from);
        };
    }

    private static Object filled(Object array, int length, MemorySegment memory, ValueLayout layout, long from) {
        MemorySegment.copy(memory, layout, from, array, 0, length);
        return array;
    }

    private static Object longArray(Image image, long sequence, Slot element, int length) {
        Object array = Array.newInstance(element.javaClass(), length);
        int leafLength = LEAF_BYTES >>> Integer.numberOfTrailingZeros(element.bytes());
        for (long done = 0; done < length; done += leafLength) {
            long from = image.elementOffset(sequence, length, element.bytes(), (int) done);
            int count = (int) Math.min(leafLength, length - done);
            try {
                MemorySegment.copy(image.memory(), element.layout(), from, array, (int) done, count);
            } catch (IndexOutOfBoundsException e) {
                throw image.overrun(from + (long) count * element.bytes());
            }
        }
        return array;
    }

    public static String string(Image image, long string, StoredType type) {
        return type.element() == Slot.BYTE
                ? new String((byte[]) array(image, string, Slot.BYTE), ISO_8859_1)
                : new String((char[]) array(image, string, Slot.CHAR));
    }

    /// Like [#string(Image, long, StoredType)], with no garbage for a short Latin-1 string.
    public static String string(Image image, long string, StoredType type, byte[] scratch) {
        int length = image.length(string, type.element());
        long from = string + Layout.OBJECT_HEADER_BYTES;
        if (type.element() != Slot.BYTE
                || length > scratch.length
                || from + length > image.memory().byteSize()) {
            return string(image, string, type);
        }
        MemorySegment.copy(image.memory(), Layout.I8, from, scratch, 0, length);
        return new String(scratch, 0, length, ISO_8859_1);
    }

    public static BigInteger bigInteger(Image image, long integer) {
        try {
            return new BigInteger((byte[]) array(image, integer, Slot.BYTE));
        } catch (NumberFormatException | ArithmeticException e) {
            throw image.damaged("the big integer at offset " + integer + " is empty or too long");
        }
    }

    public static BigDecimal bigDecimal(Image image, long decimal) {
        return new BigDecimal(
                bigInteger(image, unscaled(image, decimal)), image.readInt(decimal + BuiltIns.DECIMAL_SCALE_OFFSET));
    }

    /// The offset of a big decimal's digits.
    public static long unscaled(Image image, long decimal) {
        return image.follow(decimal + BuiltIns.DECIMAL_UNSCALED_OFFSET, BuiltIns.BIG_INTEGER);
    }

    /// One UTF-16 code unit of a string.
    public static int charAt(Image image, long string, Slot element, int length, int index) {
        long bits = image.read(element, image.elementOffset(string, length, element.bytes(), index));
        return (int) (element == Slot.BYTE ? bits & 0xFF : bits);
    }

    private static boolean[] booleans(byte[] bytes) {
        boolean[] booleans = new boolean[bytes.length];
        for (int i = 0; i < bytes.length; i++) {
            booleans[i] = bytes[i] != 0;
        }
        return booleans;
    }
}
