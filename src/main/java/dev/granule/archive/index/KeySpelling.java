package dev.granule.archive.index;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.format.Slot;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/// Spells a key out as text. A stored key and the Java object that it came from get the same spelling, because both
/// are spelled through these methods. Not thread-safe.
///
/// Each method returns false if the key is too large to be indexed, which also ends the walk of a key on a cycle.
final class KeySpelling {
    static final int MAX_CHARS = 4096;
    static final int MAX_DEPTH = 16;

    private final StringBuilder spelling = new StringBuilder();

    /// The key itself, if it is a plain text or integer.
    private @Nullable Key plain;

    @Nullable
    Key finish(boolean indexable) {
        return !indexable ? null : plain != null ? plain : new Key.Compound(spelling.toString());
    }

    /// Whether a part of so many characters can be added. A key that is plain text may have any length.
    boolean hasRoom(int chars, boolean isText) {
        return (isText && spelling.isEmpty()) || chars <= MAX_CHARS - spelling.length();
    }

    boolean text(String text) {
        if (spelling.isEmpty()) {
            plain = new Key.Text(text);
            return true;
        }
        return counted('s', text);
    }

    boolean integer(long value) {
        if (spelling.isEmpty()) {
            plain = new Key.Integral(value);
            return true;
        }
        return add("i" + value + ";");
    }

    boolean primitive(Slot slot, long bits) {
        return switch (slot) {
            case CHAR -> text(String.valueOf((char) bits));
            case BOOLEAN -> add(bits != 0 ? "t" : "f");
            case FLOAT, DOUBLE -> add("d" + Double.doubleToLongBits(((Number) slot.box(bits)).doubleValue()) + ";");
            case BYTE, SHORT, INT, LONG, POINTER -> integer(bits);
        };
    }

    boolean bigInteger(BigInteger value) {
        return value.bitLength() < Long.SIZE ? integer(value.longValue()) : bytes('I', value.toByteArray());
    }

    boolean bigDecimal(BigInteger unscaled, int scale) {
        return add("D" + scale + ";") && bigInteger(unscaled);
    }

    boolean bytes(char tag, byte[] bytes) {
        return hasRoom(bytes.length, false) && counted(tag, new String(bytes, ISO_8859_1));
    }

    boolean nothing() {
        return add("n");
    }

    /// Starts a list of this length.
    boolean list(int length) {
        return add("l" + length + ":");
    }

    /// Starts a record, whose components follow in the order of their names.
    boolean record(int componentCount) {
        return add("r" + componentCount + ":");
    }

    boolean component(String name) {
        return counted('c', name);
    }

    private boolean counted(char tag, String text) {
        return add(tag + Integer.toString(text.length()) + ":") && add(text);
    }

    private boolean add(String part) {
        boolean fits = hasRoom(part.length(), false);
        if (fits) {
            spelling.append(part);
        }
        return fits;
    }
}
