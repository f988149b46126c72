package dev.granule.archive.verify;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.SortedIndex;
import org.agrona.collections.Long2LongHashMap;

/// Checks that each set's index lists exactly its string and integer elements, in order.
///
/// Two things keep this linear whatever a file shares: the sets together may have no more elements than the file has
/// words, and a long string is hashed once.
final class IndexCheck {
    private static final int MAX_REHASHED_LENGTH = 64;
    private static final long NO_HASH = Long.MIN_VALUE;

    private final Image image;
    private final Long2LongHashMap hashByLongString = new Long2LongHashMap(NO_HASH);
    private long elementsLeft;
    private long longStringBytesLeft;

    IndexCheck(Image image) {
        this.image = image;
        this.elementsLeft = image.objectBytes() / Layout.WORD_BYTES;
        this.longStringBytesLeft = image.objectBytes();
    }

    void check(ObjectWalk set) {
        int order = image.readInt(set.offset() + BuiltIns.SET_ORDER_OFFSET);
        if (order < BuiltIns.BY_EQUALS || order > BuiltIns.BY_IDENTITY) {
            throw set.damaged("has the unknown order " + order);
        }
        long elements = image.elementsOf(set.offset());
        int size = image.length(elements, Slot.POINTER);
        elementsLeft -= size;
        if (elementsLeft < 0) {
            throw set.damaged("shares its elements with other sets");
        }
        if (!isIndexOf(SortedIndex.indexOf(image, set.offset()), elements, size)) {
            throw set.damaged("has an index that does not match its elements");
        }
    }

    /// Entries that ascend strictly and carry their key's hash name distinct keys, so the right number names them
    /// all.
    private boolean isIndexOf(long index, long elements, int size) {
        int entryCount = image.length(index, Slot.LONG);
        int searchableCount = 0;
        for (int position = 0; position < size; position++) {
            searchableCount += isSearchable(image.wordAt(elements, size, position)) ? 1 : 0;
        }
        boolean sound = entryCount == searchableCount;
        for (int i = 0; sound && i < entryCount; i++) {
            long entry = image.wordAt(index, entryCount, i);
            int position = (int) entry;
            long key = position >= 0 && position < size ? image.wordAt(elements, size, position) : NULL;
            sound = isSearchable(key)
                    && entry == SortedIndex.entry(hash(image.offsetOf(key)), position)
                    && (i == 0 || image.wordAt(index, entryCount, i - 1) < entry);
        }
        return sound;
    }

    private boolean isSearchable(long key) {
        return key != NULL && SortedIndex.covers(image.typeAt(image.offsetOf(key)));
    }

    private int hash(long key) {
        StoredType type = image.typeAt(key);
        if (SortedIndex.isInteger(type)) {
            return SortedIndex.hash(image.read(type.element(), key + BuiltIns.VALUE_OFFSET));
        }
        int length = image.length(key, type.element());
        if (length <= MAX_REHASHED_LENGTH) {
            return SortedIndex.hash(image, key, type.element());
        }
        if (!hashByLongString.containsKey(key)) {
            longStringBytesLeft -= length;
            if (longStringBytesLeft < 0) {
                throw image.damaged("the string at offset " + key + " shares its characters with others");
            }
            hashByLongString.put(key, SortedIndex.hash(image, key, type.element()));
        }
        return (int) hashByLongString.get(key);
    }
}
