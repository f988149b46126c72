package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;

/// Tells whether the stored key at a pointer reads as a sought one, without garbage for the usual kinds of key.
///
/// Each test tries the commonest layout first, in few instructions: in a large table, the processor can then start the
/// next lookup while this one still waits for memory.
final class KeyMatch {
    private static final long EVEN_BYTES = 0x00FF_00FF_00FF_00FFL;
    private static final int LATIN1_ID = BuiltIns.LATIN1_STRING.id();
    private static final int LONG_ID = BuiltIns.boxOf(Slot.LONG).id();

    private KeyMatch() {}

    static boolean isText(Image image, long key, String text) {
        if (key == NULL) {
            return false;
        }
        long string = image.offsetOf(key);
        if (image.readLong(string) == Layout.objectHeader(LATIN1_ID, text.length()) && text.length() <= LEAF_BYTES) {
            return isLatin1(image, string + OBJECT_HEADER_BYTES, text);
        }
        return isOtherText(image, key, text);
    }

    static boolean isUuid(Image image, long key, long high, long low) {
        long plain = image.unwrap(key);
        return plain != NULL
                && image.readLong(image.offsetOf(plain)) == Layout.objectHeader(LATIN1_ID, UuidText.LENGTH)
                && UuidText.isAt(image, image.offsetOf(plain) + OBJECT_HEADER_BYTES, high, low);
    }

    static boolean isInteger(Image image, long key, long integer) {
        if (key == NULL) {
            return false;
        }
        long box = image.offsetOf(key);
        if (image.readInt(box) == LONG_ID) {
            return image.readLong(box + BuiltIns.VALUE_OFFSET) == integer;
        }
        StoredType type = image.typeAt(box);
        return SortedIndex.isInteger(type)
                ? image.read(type.element(), box + BuiltIns.VALUE_OFFSET) == integer
                : StoredKey.of(StoredObjects.in(image), key) instanceof Key.Integral other && other.value() == integer;
    }

    private static boolean isOtherText(Image image, long key, String text) {
        long plain = image.unwrap(key);
        if (plain != NULL && image.typeAt(image.offsetOf(plain)).form() == Form.STRING) {
            return plain != key ? isText(image, plain, text) : SortedIndex.isString(image, image.offsetOf(key), text);
        }
        return StoredKey.of(StoredObjects.in(image), key) instanceof Key.Text other
                && other.text().equals(text);
    }

    /// The last word overlaps the one before it, unless the length is a multiple of a word.
    private static boolean isLatin1(Image image, long bytes, String text) {
        int last = text.length() - WORD_BYTES;
        if (last < 0) {
            return last == -WORD_BYTES || isShort(image.readLong(bytes), text);
        }
        long difference = difference(image, bytes, text, 0) | difference(image, bytes, text, last);
        for (int start = WORD_BYTES; start < last; start += WORD_BYTES) {
            difference |= difference(image, bytes, text, start);
        }
        return difference == 0;
    }

    private static boolean isShort(long word, String text) {
        long difference = 0;
        for (int i = 0; i < text.length(); i++) {
            difference |= ((word >>> (Byte.SIZE * i)) & 0xFF) ^ text.charAt(i);
        }
        return difference == 0;
    }

    /// Zero if eight characters match. Each byte is set against all 16 bits of its character.
    private static long difference(Image image, long bytes, String text, int start) {
        long word = image.readLong(bytes + start);
        return ((word & EVEN_BYTES) ^ everyOther(text, start))
                | (((word >>> Byte.SIZE) & EVEN_BYTES) ^ everyOther(text, start + 1));
    }

    private static long everyOther(String text, int start) {
        return text.charAt(start)
                | (long) text.charAt(start + 2) << 16
                | (long) text.charAt(start + 4) << 32
                | (long) text.charAt(start + 6) << 48;
    }
}
