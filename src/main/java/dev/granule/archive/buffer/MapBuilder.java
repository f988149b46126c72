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
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.DoubleConsumer;

/// Builds a closed map from entries that come one at a time, without holding them in memory. Not thread-safe.
public final class MapBuilder implements Closeable {
    private final ImageBuilder image;
    private final SequenceBuilder keys;
    private final SequenceBuilder values;
    private final HashPartitions tableEntries;
    private final HashPartitions indexEntries;
    private long keyList;
    private long valueList;

    /// @param archive beside which scratch files are made
    public MapBuilder(ImageBuilder image, Path archive) {
        this.image = image;
        this.keys = new SequenceBuilder(image, Slot.POINTER);
        this.values = new SequenceBuilder(image, Slot.POINTER);
        this.tableEntries = new HashPartitions(archive);
        this.indexEntries = new HashPartitions(archive);
    }

    public int size() {
        return keys.size();
    }

    /// Adds the key and the value at these positions, which must be complete, and [trims][ImageBuilder#trim] the
    /// image.
    ///
    /// @param reading what the key reads as
    public void add(long key, Key reading, long value) throws IOException {
        int position = keys.size();
        if (position == KeyTable.MAX_KEYS) {
            throw new IllegalArgumentException("a streamed map holds at most " + KeyTable.MAX_KEYS + " keys");
        }
        int hash = reading.hash();
        tableEntries.add(HashPartitions.partOf(hash), SortedIndex.entry(hash, position));
        tableEntries.add(HashPartitions.partOf(hash), image.shortcutTo(value) << Integer.SIZE | image.shortcutTo(key));
        if (key != NULL && SortedIndex.covers(image.typeOf(key))) {
            int indexHash = reading instanceof Key.Text text
                    ? SortedIndex.hash(text.text())
                    : SortedIndex.hash(((Key.Integral) reading).value());
            indexEntries.add(HashPartitions.partOf(indexHash), SortedIndex.entry(indexHash, position));
        }
        keys.add(key);
        values.add(value);
        image.trim();
    }

    /// Places the map, and returns its position. Duplicate keys stay in it, so it must not be used if there are
    /// any.
    ///
    /// @param ascending whether the keys came in their natural order
    /// @param progress told how much is done, from 0 to 1
    public long finish(boolean ascending, KeyTableWriter.Duplicates duplicates, DoubleConsumer progress)
            throws IOException {
        keyList = keys.finish();
        valueList = values.finish();
        SequenceBuilder index = new SequenceBuilder(image, Slot.LONG);
        SequenceBuilder table = new SequenceBuilder(image, Slot.LONG);
        KeyTableWriter writer = KeyTables.writer(image, keyList, size(), table::add, duplicates);
        for (int part = 0; part < HashPartitions.COUNT; part++) {
            long[] words = tableEntries.wordsOf(part);
            writer.addAll(words, words.length / KeyTable.SLOT_WORDS);
            long[] entries = indexEntries.wordsOf(part);
            Arrays.sort(entries);
            for (long entry : entries) {
                index.add(entry);
            }
            progress.accept((part + 1.0) / HashPartitions.COUNT);
        }
        StoredType setNote = KeyTables.noteType(image);
        long set = image.set(false, keyList, index.finish(), BuiltIns.BY_EQUALS, setNote);
        KeyTables.attach(image, set, setNote, table.finish(), valueList);
        StoredType note = ascending ? image.noteType("", null, List.of(), Set.of(Note.Detail.ASCENDING)) : null;
        long map = image.map(false, set, valueList, note);
        if (note != null) {
            image.set(Slot.BOOLEAN, image.noteOf(map, note) + Note.Detail.ASCENDING.offsetIn(note), 1);
        }
        return map;
    }

    /// After [#finish], the position of the key of an entry.
    public long keyAt(int index) {
        return image.element(keyList, size(), Slot.POINTER, index);
    }

    /// After [#finish], the position of the value of an entry.
    public long valueAt(int index) {
        return image.element(valueList, size(), Slot.POINTER, index);
    }

    @Override
    public void close() throws IOException {
        try (indexEntries) {
            tableEntries.close();
        }
    }
}
