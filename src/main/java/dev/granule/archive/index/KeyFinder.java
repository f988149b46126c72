package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.LEAF_WORDS;
import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.UUID;
import java.util.function.IntPredicate;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// Looks keys up in one stored set or map. Immutable.
///
/// A search returns a *hit*: [#MISS], or the key's position with the shortcut to its value, if there is one, above it.
public final class KeyFinder {
    public static final long MISS = -1;

    /// If more keys than this have one hash, they must have been made to collide, and a binary search takes over.
    private static final int MAX_TIES = 4;

    /// Nearly all keys lie within so many words of their home.
    private static final int NEAR_WORDS = 16 * KeyTable.SLOT_WORDS;

    private static final int SLOT_BYTES = KeyTable.SLOT_WORDS * WORD_BYTES;
    private static final long NOT_NEAR = -1;

    private static final long LOW_HALF = 0xFFFF_FFFFL;

    private static final long NO_TABLE = -1;

    private final Image image;
    private final long set;
    private final long keys;
    private final long values;
    private final int size;
    private final long homeCount;
    private final long table;
    private final int tableWords;
    private final long valueMask;
    private final boolean ignoresCase;

    /// @param collection the offset of a set or a map of this type
    public KeyFinder(Image image, long collection, StoredType type) {
        boolean isMap = type.form() == Form.MAP;
        this.image = image;
        this.set = isMap ? image.keysOf(collection) : collection;
        this.keys = image.elementsOf(set);
        this.values = isMap ? image.valuesOf(collection) : keys;
        this.size = image.length(keys, Slot.POINTER);
        this.homeCount = KeyTable.homeCount(size);
        long setNote = size < KeyTable.MIN_KEYS ? Note.NONE : Note.after(image, set, BuiltIns.SET);
        long tablePointer = Note.Detail.TABLE.read(image, setNote);
        this.table = tablePointer == NULL ? NO_TABLE : image.offsetOf(tablePointer);
        this.tableWords = table == NO_TABLE ? 0 : image.length(table, Slot.LONG);
        // Maps may share their keys, and the shortcuts lead to the values of only one of them.
        long shortcutValues = Note.Detail.VALUES.read(image, setNote);
        this.valueMask = shortcutValues != NULL && image.offsetOf(shortcutValues) == values ? ~LOW_HALF : 0;
        this.ignoresCase = Note.Detail.IGNORES_CASE.read(image, Note.after(image, collection, type)) != 0;
    }

    public static int positionOf(long hit) {
        return (int) hit;
    }

    public int size() {
        return size;
    }

    /// The offset of the set, or of the set of a map's keys.
    public long keySet() {
        return set;
    }

    /// The offset of the list of a map's values.
    public long valueList() {
        return values;
    }

    /// The pointer to the key at a position, which the caller has checked.
    public long keyAt(int position) {
        return image.wordAt(keys, size, position);
    }

    /// The pointer to the value of a hit or a position. For a set, that is the key.
    public long valueOf(long hit) {
        long shortcut = hit >>> Integer.SIZE;
        return shortcut != 0 ? KeyTable.pointerOf(image, shortcut) : image.wordAt(values, size, (int) hit);
    }

    public long findText(String text) {
        long hit = table == NO_TABLE ? findWithoutTable(text) : probe(Key.hash(text), text, false, 0, 0);
        return hit == MISS && ignoresCase ? findIgnoringCase(text) : hit;
    }

    public long findInteger(long integer) {
        return table == NO_TABLE ? findWithoutTable(integer) : probe(Key.hash(integer), null, false, 0, integer);
    }

    public long findUuid(long high, long low) {
        return table == NO_TABLE
                ? findText(new UUID(high, low).toString())
                : probe(Key.hashOfUuid(high, low), null, true, high, low);
    }

    /// The first key that reads as `key`, and whose position `accept` agrees to.
    public long find(Key key, IntPredicate accept) {
        if (table != NO_TABLE) {
            return search(key, accept);
        }
        int indexed = switch (key) {
            case Key.Text text -> SortedIndex.find(image, set, text.text());
            case Key.Integral integer -> SortedIndex.find(image, set, integer.value());
            case Key.Compound _ -> SortedIndex.ABSENT;
        };
        if (indexed != SortedIndex.ABSENT && accept.test(indexed)) {
            return indexed;
        }
        IntStream candidates = indexed == SortedIndex.ABSENT ? IntStream.of(unindexed()) : IntStream.range(0, size);
        return candidates
                .filter(at -> key.equals(storedKey(at)) && accept.test(at))
                .findFirst()
                .orElse((int) MISS);
    }

    /// The sought key is `text`; or else a UUID, or an integer in `low`. It comes in parts so as to make no
    /// garbage.
    private long probe(int hash, @Nullable String text, boolean isUuid, long high, long low) {
        long slot = homeOf(hash);
        if (slot != NOT_NEAR) {
            long last = slot + NEAR_WORDS * WORD_BYTES - SLOT_BYTES;
            long entry = image.readLong(slot);
            while (entry >> Integer.SIZE < hash && slot != last) {
                slot += SLOT_BYTES;
                entry = image.readLong(slot);
            }
            if (entry >> Integer.SIZE > hash) {
                return MISS;
            }
            long shortcuts = image.readLong(slot + WORD_BYTES);
            if (entry >> Integer.SIZE == hash && matches(keyOf(entry, shortcuts), text, isUuid, high, low)) {
                return (shortcuts & valueMask) | positionIn(entry);
            }
        }
        return probeFar(hash, text, isUuid, high, low);
    }

    /// The offset of the home slot of a hash, if the near slots after it are in the same leaf of the table.
    private long homeOf(int hash) {
        int word = (KeyTable.SLOT_WORDS * KeyTable.home(hash, homeCount)) & Integer.MAX_VALUE;
        int leaf = word / LEAF_WORDS;
        int inLeaf = word - leaf * LEAF_WORDS;
        if (word > tableWords - NEAR_WORDS || inLeaf > LEAF_WORDS - NEAR_WORDS) {
            return NOT_NEAR;
        }
        long words = tableWords <= LEAF_WORDS
                ? table
                : image.offsetOf(image.readLong(table + OBJECT_HEADER_BYTES + (long) leaf * WORD_BYTES));
        return words + OBJECT_HEADER_BYTES + (long) inLeaf * WORD_BYTES;
    }

    private long probeFar(int hash, @Nullable String text, boolean isUuid, long high, long low) {
        int first = firstSlot(hash, null);
        for (int slot = first; slot < first + MAX_TIES; slot++) {
            if (slot == tableWords / KeyTable.SLOT_WORDS || entryIn(slot) >> Integer.SIZE != hash) {
                return MISS;
            }
            long shortcuts = image.wordAt(table, tableWords, KeyTable.SLOT_WORDS * slot + 1);
            if (matches(keyOf(entryIn(slot), shortcuts), text, isUuid, high, low)) {
                return (shortcuts & valueMask) | positionIn(entryIn(slot));
            }
        }
        Key key = text != null
                ? new Key.Text(text)
                : isUuid ? new Key.Text(new UUID(high, low).toString()) : new Key.Integral(low);
        return search(key, _ -> true);
    }

    private long keyOf(long entry, long shortcuts) {
        return (shortcuts & LOW_HALF) == 0 ? keyAt(positionIn(entry)) : KeyTable.pointerOf(image, shortcuts & LOW_HALF);
    }

    private boolean matches(long key, @Nullable String text, boolean isUuid, long high, long low) {
        return text != null
                ? KeyMatch.isText(image, key, text)
                : isUuid ? KeyMatch.isUuid(image, key, high, low) : KeyMatch.isInteger(image, key, low);
    }

    private long search(Key key, IntPredicate accept) {
        int hash = key.hash();
        int slots = tableWords / KeyTable.SLOT_WORDS;
        for (int slot = firstSlot(hash, key); slot < slots && compare(slot, hash, key) == 0; slot++) {
            if (accept.test(positionIn(entryIn(slot)))) {
                return positionIn(entryIn(slot));
            }
        }
        return MISS;
    }

    /// The first slot from the home on that is not below this hash and, if there is one, this key.
    private int firstSlot(int hash, @Nullable Key key) {
        int slots = tableWords / KeyTable.SLOT_WORDS;
        int low = Math.clamp(KeyTable.home(hash, homeCount), 0, slots);
        int high = low;
        // Steps that double find an upper bound, which is nearly always close by.
        for (int step = 1; high < slots && compare(high, hash, key) < 0; step *= 2) {
            low = high + 1;
            high = (int) Math.min(slots, (long) high + step);
        }
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (compare(middle, hash, key) < 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private int compare(int slot, int hash, @Nullable Key key) {
        long entry = entryIn(slot);
        if (entry >> Integer.SIZE != hash || key == null) {
            return Long.compare(entry >> Integer.SIZE, hash);
        }
        Key stored = storedKey(positionIn(entry));
        if (stored == null) {
            throw image.damaged("the hash table at offset " + table + " names a key that cannot be in one");
        }
        return stored.compareTo(key);
    }

    private long entryIn(int slot) {
        return image.wordAt(table, tableWords, KeyTable.SLOT_WORDS * slot);
    }

    private int positionIn(long entry) {
        if (Integer.compareUnsigned((int) entry, size) >= 0) {
            throw image.damaged("the hash table at offset " + table + " names position " + (int) entry + " of " + size);
        }
        return (int) entry;
    }

    private long findWithoutTable(String text) {
        int position = SortedIndex.find(image, set, text);
        return position != SortedIndex.ABSENT ? position : scan(key -> KeyMatch.isText(image, key, text));
    }

    private long findWithoutTable(long integer) {
        int position = SortedIndex.find(image, set, integer);
        return position != SortedIndex.ABSENT ? position : scan(key -> KeyMatch.isInteger(image, key, integer));
    }

    private long scan(LongPredicate isSought) {
        for (int position : unindexed()) {
            if (isSought.test(keyAt(position))) {
                return position;
            }
        }
        return MISS;
    }

    /// The positions that the sorted index leaves out. A large set lacks a table only in an older file. Its
    /// positions are kept, so that one null key does not make each miss take linear time.
    private int[] unindexed() {
        if (SortedIndex.entryCount(image, set) == size) {
            return new int[0];
        }
        return size < KeyTable.MIN_KEYS
                ? findUnindexed()
                : image.unindexedPositions().computeIfAbsent(set, _ -> findUnindexed());
    }

    private int[] findUnindexed() {
        return IntStream.range(0, size)
                .filter(at -> keyAt(at) == NULL || !SortedIndex.covers(image.typeAt(image.offsetOf(keyAt(at)))))
                .toArray();
    }

    /// The keys are sorted, so the first and the last tell in which direction.
    private long findIgnoringCase(String text) {
        int low = 0;
        int high = size - 1;
        boolean descends = size > 1 && textAt(low).compareToIgnoreCase(textAt(high)) > 0;
        while (low <= high) {
            int middle = (low + high) >>> 1;
            int order = textAt(middle).compareToIgnoreCase(text);
            if (order == 0) {
                return middle;
            } else if ((order < 0) != descends) {
                low = middle + 1;
            } else {
                high = middle - 1;
            }
        }
        return MISS;
    }

    private String textAt(int position) {
        if (storedKey(position) instanceof Key.Text key) {
            return key.text();
        }
        throw image.damaged("the case-insensitive set at offset " + set + " has a key that is not a string");
    }

    private @Nullable Key storedKey(int position) {
        return StoredKey.of(StoredObjects.in(image), keyAt(position));
    }
}
