package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyTable;
import dev.granule.archive.index.KeyTableWriter;
import dev.granule.archive.index.SortedIndex;
import dev.granule.archive.index.StoredKey;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/// Gives a set in the buffer its [KeyTable].
public final class KeyTables {
    /// The details that the note of a set needs for a table.
    public static final Set<Note.Detail> DETAILS = Set.of(Note.Detail.TABLE, Note.Detail.VALUES);

    private KeyTables() {}

    /// Whether a set of so many keys gets a table.
    public static boolean suit(int keyCount) {
        return keyCount >= KeyTable.MIN_KEYS && keyCount <= KeyTable.MAX_KEYS;
    }

    /// The type of a note that only leads to a table.
    public static StoredType noteType(ImageBuilder image) {
        return image.noteType("", null, List.of(), DETAILS);
    }

    /// Builds the table of a resident set whose keys are complete.
    ///
    /// @param keys the Java objects that the keys came from
    /// @param values the list that the shortcuts lead into, or 0
    public static void build(ImageBuilder image, long set, StoredType note, List<?> keys, long values) {
        long keyList = image.field(set, Slot.POINTER, BuiltIns.SET_ELEMENTS_OFFSET);
        int size = keys.size();
        long[] words = new long[KeyTable.SLOT_WORDS * size];
        int count = 0;
        for (int position = 0; position < size; position++) {
            long key = image.element(keyList, size, Slot.POINTER, position);
            long value = values == NULL ? NULL : image.element(values, size, Slot.POINTER, position);
            Key reading = readingOf(image, key, keys.get(position));
            if (reading != null) {
                words[count++] = SortedIndex.entry(reading.hash(), position);
                words[count++] = image.shortcutTo(value) << Integer.SIZE | image.shortcutTo(key);
            }
        }
        LongStream.Builder slots = LongStream.builder();
        writer(image, keyList, size, slots, (_, _, _) -> {}).addAll(words, count / KeyTable.SLOT_WORDS);
        long[] table = slots.build().toArray();
        attach(image, set, note, image.array(false, BuiltIns.arrayOf(Slot.LONG), table, table.length), values);
    }

    /// What a stored key reads as, or null if it cannot be indexed. The commonest keys need not be read back.
    public static @Nullable Key readingOf(ImageBuilder image, long key, @Nullable Object original) {
        if (original instanceof Long || original instanceof Integer) {
            return new Key.Integral(((Number) original).longValue());
        }
        return original instanceof String text ? new Key.Text(text) : StoredKey.of(image, key);
    }

    /// A key is found by its shortcut if it has one, since the list of keys may have left memory.
    static KeyTableWriter writer(
            ImageBuilder image, long keyList, int size, LongConsumer table, KeyTableWriter.Duplicates duplicates) {
        KeyTableWriter.Keys keys = (position, shortcut) -> shortcut != 0
                ? image.closed.positionAt(KeyTable.closedOffsetOf(shortcut))
                : image.element(keyList, size, Slot.POINTER, position);
        return new KeyTableWriter(image, keys, size, table, duplicates);
    }

    static void attach(ImageBuilder image, long set, StoredType noteType, long table, long values) {
        long note = image.noteOf(set, noteType);
        image.point(note + Note.Detail.TABLE.offsetIn(noteType), table);
        image.point(note + Note.Detail.VALUES.offsetIn(noteType), values);
    }
}
