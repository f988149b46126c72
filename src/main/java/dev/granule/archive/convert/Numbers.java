package dev.granule.archive.convert;

import dev.granule.archive.format.Slot;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import org.jspecify.annotations.Nullable;

/// Changes the type of a number where that loses nothing.
public final class Numbers {
    /// A short decimal such as `1E+999999999` must not become an integer of gigabytes.
    private static final int MAX_ADDED_DIGITS = 10_000;

    /// A `double` has at most 767 significant digits, so no `double` holds a longer decimal.
    private static final int MAX_FLOATING_BITS = 4096;

    private Numbers() {}

    /// Whether every value of one primitive is also a value of the other.
    public static boolean widens(Slot from, Slot to) {
        boolean isSmall = from == Slot.BYTE || from == Slot.SHORT || from == Slot.CHAR;
        return from == to
                || switch (to) {
                    case SHORT -> from == Slot.BYTE;
                    case INT, FLOAT -> isSmall;
                    case LONG -> isSmall || from == Slot.INT;
                    case DOUBLE -> isSmall || from == Slot.INT || from == Slot.FLOAT;
                    case BOOLEAN, BYTE, CHAR, POINTER -> false;
                };
    }

    /// A box or a big number as an object of the class `declared`; null if either is not numeric.
    ///
    /// @throws Mismatch if the class does not hold this value
    public static @Nullable Object convert(Object value, Class<?> declared) {
        Number number = value instanceof Character unit
                ? (Number) (int) unit
                : isNumeric(value.getClass()) ? (Number) value : null;
        if (number == null || !isNumeric(declared)) {
            return null;
        }
        Number converted = declared == Double.class || declared == Float.class
                ? toFloating(number, declared == Float.class)
                : toExact(number, declared);
        if (converted == null) {
            String text = isHuge(number) ? "a very long number" : number.toString();
            throw new Mismatch("the archive has " + text + ", which a " + declared.getName() + " does not hold");
        }
        return converted;
    }

    /// A copy of a primitive array with wider elements; null if `declared` is no such array.
    public static @Nullable Object widenArray(Object array, Class<?> declared) {
        Class<?> from = array.getClass().componentType();
        Class<?> to = declared.componentType();
        if (from == null || to == null || !from.isPrimitive() || !widens(Slot.of(from), Slot.of(to))) {
            return null;
        }
        Object wider = Array.newInstance(to, Array.getLength(array));
        for (int i = 0; i < Array.getLength(array); i++) {
            Array.set(wider, i, Array.get(array, i));
        }
        return wider;
    }

    private static boolean isNumeric(Class<?> type) {
        return isSmallInteger(type)
                || type == Double.class
                || type == Float.class
                || type == BigInteger.class
                || type == BigDecimal.class;
    }

    private static boolean isSmallInteger(Class<?> type) {
        return type == Long.class || type == Integer.class || type == Short.class || type == Byte.class;
    }

    private static boolean isHuge(Number number) {
        return (number instanceof BigInteger || number instanceof BigDecimal)
                && decimalOf(number).unscaledValue().bitLength() > MAX_FLOATING_BITS;
    }

    private static @Nullable Number toExact(Number number, Class<?> declared) {
        if (isSmallInteger(number.getClass()) && isSmallInteger(declared)) {
            return toSmallInteger(number.longValue(), declared);
        }
        try {
            BigDecimal decimal = decimalOf(number);
            if (declared == BigDecimal.class) {
                return decimal;
            }
            if (decimal.signum() != 0
                    && (decimal.scale() < -MAX_ADDED_DIGITS || decimal.scale() > decimal.precision())) {
                return null;
            }
            BigInteger integer = integerOf(number, decimal);
            return declared == BigInteger.class ? integer : toSmallInteger(integer.longValueExact(), declared);
        } catch (ArithmeticException | NumberFormatException fractionOrNotFinite) {
            return null;
        }
    }

    /// A large binary number prints with zeros in place of its last digits. A `float` counts as its exact
    /// value. A `double` may be either, as packed JSON has it for the decimal that it prints as, so the two
    /// must agree.
    private static BigInteger integerOf(Number number, BigDecimal printed) {
        if (number instanceof Float) {
            return new BigDecimal(number.doubleValue()).toBigIntegerExact();
        }
        BigInteger integer = printed.toBigIntegerExact();
        if (number instanceof Double) {
            BigDecimal exact = new BigDecimal(number.doubleValue());
            if (exact.compareTo(printed) != 0) {
                throw new Mismatch("the archive has the double " + number + ", which as an integer could be " + integer
                        + " or " + exact.toPlainString() + "; declare it as a double");
            }
        }
        return integer;
    }

    private static @Nullable Number toSmallInteger(long value, Class<?> declared) {
        Slot slot = declared == Long.class
                ? Slot.LONG
                : declared == Integer.class ? Slot.INT : declared == Short.class ? Slot.SHORT : Slot.BYTE;
        Number narrowed = (Number) slot.box(value);
        return narrowed.longValue() == value ? narrowed : null;
    }

    /// A binary number holds a decimal if it prints as that decimal again, with as many digits.
    private static @Nullable Number toFloating(Number number, boolean single) {
        Number nearest = single ? (Number) number.floatValue() : (Number) number.doubleValue();
        boolean isBinary = number instanceof Double || number instanceof Float;
        if (isBinary && Double.compare(nearest.doubleValue(), number.doubleValue()) == 0) {
            return nearest;
        }
        if (!Double.isFinite(nearest.doubleValue()) || isHuge(number)) {
            return null;
        }
        BigDecimal wanted = decimalOf(number);
        BigDecimal exact = new BigDecimal(nearest.doubleValue());
        boolean isInteger = !isBinary && !(number instanceof BigDecimal);
        boolean holds = exact.round(new MathContext(wanted.precision())).compareTo(wanted) == 0
                || (!isInteger && decimalOf(nearest).compareTo(wanted) == 0);
        return holds ? nearest : null;
    }

    /// A binary number counts as the shortest decimal that reads back as it, which is what JSON had.
    private static BigDecimal decimalOf(Number number) {
        return switch (number) {
            case BigDecimal decimal -> decimal;
            case BigInteger integer -> new BigDecimal(integer);
            case Double _, Float _ -> new BigDecimal(number.toString());
            default -> BigDecimal.valueOf(number.longValue());
        };
    }
}
