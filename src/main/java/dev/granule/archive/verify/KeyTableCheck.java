package dev.granule.archive.verify;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyTable;
import dev.granule.archive.index.StoredKey;
import dev.granule.archive.index.StoredObjects;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// Checks that a set's hash table is the one that its keys call for, by laying it out again.
final class KeyTableCheck {
    /// The hash of a longer key is kept, so that sets which share it do not each pay for its length.
    private static final int MAX_REHASHED_CHARS = 256;

    private final Image image;
    private final StoredObjects objects;
    private final Map<Long, Key> longKeys = new HashMap<>();

    KeyTableCheck(Image image) {
        this.image = image;
        this.objects = StoredObjects.in(image);
    }

    void check(ObjectWalk set) {
        long note = Note.after(image, set.offset(), set.type());
        long tablePointer = Note.Detail.TABLE.read(image, note);
        if (tablePointer == NULL) {
            return;
        }
        long table = image.follow(note + Note.Detail.TABLE.offsetIn(image.typeAt(note)), BuiltIns.arrayOf(Slot.LONG));
        long keys = image.elementsOf(set.offset());
        long valuesPointer = Note.Detail.VALUES.read(image, note);
        long values = valuesPointer == NULL ? Note.NONE : image.offsetOf(valuesPointer);
        int size = image.length(keys, Slot.POINTER);
        boolean listsAgree = values == Note.NONE || image.readLong(values) == image.readLong(keys);
        if (!listsAgree || !isTableOf(table, keys, values, size)) {
            throw set.damaged("has a hash table that does not match its elements");
        }
    }

    /// Entries that ascend strictly name distinct keys, so the right number of them names all.
    private boolean isTableOf(long table, long keys, long values, int size) {
        int words = image.length(table, Slot.LONG);
        int entries = 0;
        int firstFreeSlot = 0;
        long previous = 0;
        while (firstFreeSlot * (long) KeyTable.SLOT_WORDS < words) {
            long entry = image.wordAt(table, words, KeyTable.SLOT_WORDS * firstFreeSlot);
            int position = (int) entry;
            Key key = position >= 0 && position < size ? keyOf(image.wordAt(keys, size, position)) : null;
            if (key == null
                    || entry >> Integer.SIZE != key.hash()
                    || (entries > 0 && !ascends(keys, size, previous, entry))) {
                return false;
            }
            long shortcuts = shortcutTo(values, size, position) << Integer.SIZE | shortcutTo(keys, size, position);
            int lastSlot = Math.max(firstFreeSlot, KeyTable.home(key.hash(), KeyTable.homeCount(size)));
            for (; firstFreeSlot <= lastSlot; firstFreeSlot++) {
                long word = (long) KeyTable.SLOT_WORDS * firstFreeSlot;
                if (word + 1 >= words
                        || image.wordAt(table, words, (int) word) != entry
                        || image.wordAt(table, words, (int) word + 1) != shortcuts) {
                    return false;
                }
            }
            previous = entry;
            entries++;
        }
        return entries == size
                || entries
                        == IntStream.range(0, size)
                                .filter(at -> keyOf(image.wordAt(keys, size, at)) != null)
                                .count();
    }

    private boolean ascends(long keys, int size, long previous, long entry) {
        if (previous >> Integer.SIZE != entry >> Integer.SIZE) {
            return previous < entry;
        }
        long one = image.wordAt(keys, size, (int) previous);
        long other = image.wordAt(keys, size, (int) entry);
        int order = Objects.requireNonNull(keyOf(one)).compareTo(Objects.requireNonNull(keyOf(other)));
        int wrapping = Boolean.compare(image.unwrap(one) != one, image.unwrap(other) != other);
        return order != 0 ? order < 0 : wrapping != 0 ? wrapping < 0 : previous < entry;
    }

    private long shortcutTo(long list, int size, int position) {
        long pointer = list == Note.NONE ? NULL : image.wordAt(list, size, position);
        return image.closed().hasAddress(pointer)
                ? KeyTable.shortcut(pointer - image.closed().address())
                : 0;
    }

    private @Nullable Key keyOf(long pointer) {
        long plain = image.unwrap(pointer);
        StoredType type = plain == NULL ? null : objects.typeOf(plain);
        boolean isLong = type != null
                && type.form() == Form.STRING
                && objects.length(plain, type.element()) > MAX_REHASHED_CHARS;
        return isLong
                ? longKeys.computeIfAbsent(plain, _ -> StoredKey.of(objects, plain))
                : StoredKey.of(objects, pointer);
    }
}
