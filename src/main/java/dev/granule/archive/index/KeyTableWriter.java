package dev.granule.archive.index;

import static dev.granule.archive.format.Layout.NULL;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongConsumer;

/// Sorts entries and lays them out as a [KeyTable], one range of hashes at a time. Not thread-safe.
public final class KeyTableWriter {
    /// Is told of each key that is equal to an earlier one.
    @FunctionalInterface
    public interface Duplicates {
        void found(Key key, int firstPosition, int position);
    }

    /// Finds the pointer to the key of an entry.
    @FunctionalInterface
    public interface Keys {
        long pointerTo(int position, long shortcut);
    }

    private record Tied(Key key, boolean isWrapped, long pointer, long entry, long shortcuts) {}

    private static final Comparator<Tied> ORDER =
            Comparator.comparing(Tied::key).thenComparing(Tied::isWrapped).thenComparingLong(Tied::entry);

    private final StoredObjects objects;
    private final Keys keys;
    private final int keyCount;
    private final LongConsumer table;
    private final Duplicates duplicates;
    private int slotCount;

    /// @param table takes the words of the table in order
    public KeyTableWriter(StoredObjects objects, Keys keys, int keyCount, LongConsumer table, Duplicates duplicates) {
        this.objects = objects;
        this.keys = keys;
        this.keyCount = keyCount;
        this.table = table;
        this.duplicates = duplicates;
    }

    /// Adds entries of two words each, in any order. Their hashes must be above those of all earlier calls.
    public void addAll(long[] words, int entryCount) {
        long[] order = new long[entryCount];
        for (int i = 0; i < entryCount; i++) {
            order[i] = SortedIndex.entry(hashOf(words[KeyTable.SLOT_WORDS * i]), i);
        }
        Arrays.sort(order);
        for (int start = 0, end; start < entryCount; start = end) {
            end = start + 1;
            while (end < entryCount && hashOf(order[end]) == hashOf(order[start])) {
                end++;
            }
            if (end == start + 1) {
                int at = KeyTable.SLOT_WORDS * (int) order[start];
                add(words[at], words[at + 1]);
            } else {
                addTied(words, Arrays.copyOfRange(order, start, end));
            }
        }
    }

    /// Only keys with the same hash are read back and compared.
    private void addTied(long[] words, long[] run) {
        List<Tied> tied = new ArrayList<>();
        for (long numbered : run) {
            int at = KeyTable.SLOT_WORDS * (int) numbered;
            long pointer = keys.pointerTo((int) words[at], Integer.toUnsignedLong((int) words[at + 1]));
            boolean isWrapped =
                    pointer != NULL && objects.typeOf(pointer).form().isWrapper();
            Key key = Objects.requireNonNull(StoredKey.of(objects, pointer));
            tied.add(new Tied(key, isWrapped, pointer, words[at], words[at + 1]));
        }
        tied.sort(ORDER);
        for (int start = 0, end; start < tied.size(); start = end) {
            end = start + 1;
            while (end < tied.size() && tied.get(end).key.equals(tied.get(start).key)) {
                end++;
            }
            if (end > start + 1) {
                findDuplicates(tied.subList(start, end));
            }
        }
        tied.forEach(one -> add(one.entry, one.shortcuts));
    }

    /// Keys that read the same are equal if their types are the same too.
    private void findDuplicates(List<Tied> alike) {
        Map<List<Integer>, Integer> firstByTypes = new HashMap<>();
        for (Tied one : alike) {
            Integer first = firstByTypes.putIfAbsent(StoredKey.typesOf(objects, one.pointer), (int) one.entry);
            if (first != null) {
                duplicates.found(one.key, first, (int) one.entry);
            }
        }
    }

    private void add(long entry, long shortcuts) {
        int home = KeyTable.home(hashOf(entry), KeyTable.homeCount(keyCount));
        do {
            table.accept(entry);
            table.accept(shortcuts);
        } while (slotCount++ < home);
    }

    private static int hashOf(long entry) {
        return (int) (entry >> Integer.SIZE);
    }
}
