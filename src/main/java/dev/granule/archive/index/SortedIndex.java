package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// The index that every set has, which also serves the map whose keys the set holds.
///
/// It has one entry, `hash << 32 | position`, for each element that is a string or an integer, in ascending order. A
/// search is a binary one over those entries, and touches only the keys with the right hash. Large sets have a
/// [KeyTable] as well, which is faster and covers more kinds of key.
public final class SortedIndex {
    public static final int ABSENT = -1;

    private static final long MULTIPLIER = 0x9E37_79B9_7F4A_7C15L;

    private SortedIndex() {}

    public static int hash(long integer) {
        return finish(step(MULTIPLIER, integer));
    }

    public static int hash(String text) {
        long state = MULTIPLIER;
        for (int i = 0; i < text.length(); i++) {
            state = step(state, text.charAt(i));
        }
        return finish(state);
    }

    /// The index for a set of these Java objects.
    public static long[] entries(List<?> keys) {
        long[] entries = new long[keys.size()];
        int count = 0;
        for (int position = 0; position < keys.size(); position++) {
            Object key = keys.get(position);
            if (key instanceof String text) {
                entries[count++] = entry(hash(text), position);
            } else if (key instanceof Long || key instanceof Integer || key instanceof Short || key instanceof Byte) {
                entries[count++] = entry(hash(((Number) key).longValue()), position);
            }
        }
        Arrays.sort(entries, 0, count);
        return Arrays.copyOf(entries, count);
    }

    public static long entry(int hash, int position) {
        return (long) hash << Integer.SIZE | position;
    }

    /// The position of `text` in a set, or [#ABSENT].
    public static int find(Image image, long set, String text) {
        return search(image, set, hash(text), text, 0);
    }

    /// The position of `integer`, of whatever width, in a set, or [#ABSENT].
    public static int find(Image image, long set, long integer) {
        return search(image, set, hash(integer), null, integer);
    }

    /// The number of elements of a set that are in its index.
    static int entryCount(Image image, long set) {
        return image.length(indexOf(image, set), Slot.LONG);
    }

    /// Whether the index has an entry for a key of this type.
    public static boolean covers(StoredType type) {
        return type.form() == Form.STRING || isInteger(type);
    }

    public static long indexOf(Image image, long set) {
        return image.follow(set + BuiltIns.SET_INDEX_OFFSET, BuiltIns.arrayOf(Slot.LONG));
    }

    public static boolean isInteger(StoredType type) {
        return type.form() == Form.BOX && type.element().isInteger();
    }

    /// The hash of a stored string.
    public static int hash(Image image, long string, Slot element) {
        int length = image.length(string, element);
        long state = MULTIPLIER;
        for (int i = 0; i < length; i++) {
            state = step(state, Contents.charAt(image, string, element, length, i));
        }
        return finish(state);
    }

    private static int search(Image image, long set, int hash, @Nullable String text, long integer) {
        long elements = image.elementsOf(set);
        int size = image.length(elements, Slot.POINTER);
        long index = indexOf(image, set);
        int entryCount = image.length(index, Slot.LONG);
        for (int i = firstAtLeast(image, index, entryCount, entry(hash, 0)); i < entryCount; i++) {
            long entry = image.wordAt(index, entryCount, i);
            int position = (int) entry;
            if (entry >> Integer.SIZE != hash) {
                break;
            }
            if (position < 0 || position >= size) {
                throw image.damaged("the index at offset " + index + " names position " + position + " of " + size);
            }
            long key = image.wordAt(elements, size, position);
            if (key != NULL && matches(image, image.offsetOf(key), text, integer)) {
                return position;
            }
        }
        return ABSENT;
    }

    private static int firstAtLeast(Image image, long index, int entryCount, long least) {
        int low = 0;
        int high = entryCount;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (image.wordAt(index, entryCount, middle) < least) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private static boolean matches(Image image, long key, @Nullable String text, long integer) {
        if (text != null) {
            return isString(image, key, text);
        }
        StoredType type = image.typeAt(key);
        return isInteger(type) && image.read(type.element(), key + BuiltIns.VALUE_OFFSET) == integer;
    }

    /// Whether the object at an offset is a string of any length and width with this text.
    static boolean isString(Image image, long key, String text) {
        StoredType type = image.typeAt(key);
        boolean same = type.form() == Form.STRING && image.length(key, type.element()) == text.length();
        for (int i = 0; same && i < text.length(); i++) {
            same = Contents.charAt(image, key, type.element(), text.length(), i) == text.charAt(i);
        }
        return same;
    }

    private static long step(long state, long unit) {
        return (state ^ unit) * MULTIPLIER;
    }

    private static int finish(long state) {
        return (int) (state >>> Integer.SIZE);
    }
}
