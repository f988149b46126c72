package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Image;

/// The hash table of a large set, which is a long array with two words for each slot.
///
/// ```text
/// slot | hash:4 position:4 | value:4 key:4 |      (each word with its high half first)
/// ```
///
/// - The entries are sorted by hash, then by [Key], then with plain keys before wrapped ones, then by position.
/// - Each lies in its [home slot][#home] or, if that is taken, in the first slot after the entry before it.
/// - A slot that would be empty repeats the next entry.
///
/// So a lookup starts at the home slot and nearly always ends within a cache line, as in any open-addressed table. But
/// the whole array is also sorted, so where keys have been made to collide, a binary search takes over.
///
/// The second word has *shortcuts* to the key and the value, which save the reader a cache miss in their lists.
public final class KeyTable {
    /// Smaller sets are searched about as fast without a table.
    public static final int MIN_KEYS = 17;

    /// Even if all keys collide, the table then fits into an array.
    public static final int MAX_KEYS = 400_000_000;

    public static final int SLOT_WORDS = 2;

    private KeyTable() {}

    /// The number of slots that can be a home: four for every three keys.
    public static long homeCount(int keyCount) {
        return keyCount + keyCount / 3L;
    }

    /// The slot where a search starts.
    public static int home(int hash, long homeCount) {
        return (int) ((Integer.toUnsignedLong(hash ^ Integer.MIN_VALUE) * homeCount) >>> Integer.SIZE);
    }

    /// The shortcut to the object at an offset in the closed portion: the number of its word plus one. It is 0 for
    /// null, for an open object, which has a negative offset here, and for one beyond 32 GiB.
    public static long shortcut(long closedOffset) {
        long shortcut = closedOffset / WORD_BYTES + 1;
        return closedOffset < 0 || shortcut >>> Integer.SIZE != 0 ? 0 : shortcut;
    }

    /// The inverse of [#shortcut], for one that is not 0.
    public static long closedOffsetOf(long shortcut) {
        return (shortcut - 1) * WORD_BYTES;
    }

    static long pointerOf(Image image, long shortcut) {
        return image.closed().address() + closedOffsetOf(shortcut);
    }
}
