package dev.granule.archive.write;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.KeyTables;
import dev.granule.archive.buffer.MapBuilder;
import dev.granule.archive.buffer.SequenceBuilder;
import dev.granule.archive.format.Slot;
import dev.granule.archive.index.Key;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Date;
import java.util.Iterator;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// Copies the elements or the entries of an iterator into the buffer one at a time, and keeps none of them.
public final class StreamCopier {
    private static final int MAX_KEY_CHARS = 80;

    private final ImageBuilder image;
    private final GraphCopier copier;

    /// The element that is being copied, for the paths in messages.
    private int index;

    private @Nullable Object key;

    public StreamCopier(ImageBuilder image, WriteOptions options) {
        this.image = image;
        this.copier = new GraphCopier(image, options, true);
    }

    /// Returns the position of the list.
    public long copyList(Iterator<?> elements) {
        Supplier<String> name = () -> "root[" + index + "]";
        SequenceBuilder list = new SequenceBuilder(image, Slot.POINTER);
        for (index = 0; elements.hasNext(); index++) {
            list.add(copier.copyAlone(elements.next(), false, name));
            image.trim();
        }
        return list.finish();
    }

    /// Returns the position of the map.
    ///
    /// @param archive beside which scratch files are made
    @SuppressWarnings("JavaUtilDate") // The keys are the user's.
    public long copyMap(Iterator<? extends Map.Entry<?, ?>> entries, Path archive) throws IOException {
        Supplier<String> keyName = () -> "root.keys[" + index + "]";
        Supplier<String> valueName = () -> "root" + Pending.stepTo(key, index);
        boolean ascending = true;
        Object previous = null;
        try (MapBuilder map = new MapBuilder(image, archive)) {
            for (index = 0; entries.hasNext(); index++) {
                Map.Entry<?, ?> entry = entries.next();
                if (entry == null) {
                    throw new IllegalArgumentException("cannot archive root: entry " + index + " is null");
                }
                key = entry.getKey();
                ascending = ascending && (index == 0 ? key instanceof Comparable : ascends(previous, key));
                // The iterator may set the same date anew for the next entry.
                previous = key instanceof Date date ? date.clone() : key;
                long storedKey = copier.copyAlone(key, true, keyName);
                Key reading = KeyTables.readingOf(image, storedKey, key);
                if (reading == null) {
                    throw new IllegalArgumentException(
                            "cannot archive " + keyName.get() + ": a key of a streamed map must be"
                                    + " a plain value, or a byte array, list or record of such that takes under 4 KiB");
                }
                map.add(storedKey, reading, copier.copyAlone(entry.getValue(), false, valueName));
            }
            return map.finish(ascending, StreamCopier::refuseDuplicate, _ -> {});
        }
    }

    @SuppressWarnings("unchecked") // Both keys are of one class, which is comparable.
    private static boolean ascends(@Nullable Object earlier, @Nullable Object later) {
        try {
            return earlier != null
                    && later != null
                    && earlier.getClass() == later.getClass()
                    && ((Comparable<Object>) earlier).compareTo(later) < 0;
        } catch (ClassCastException comparableToAnotherClass) {
            return false;
        }
    }

    private static void refuseDuplicate(Key key, int firstPosition, int position) {
        String text = switch (key) {
            case Key.Text plain ->
                ": " + plain.text().substring(0, Math.min(plain.text().length(), MAX_KEY_CHARS));
            case Key.Integral integer -> ": " + integer.value();
            case Key.Compound _ -> "";
        };
        throw new IllegalArgumentException(
                "cannot archive root: entries " + firstPosition + " and " + position + " have the same key" + text);
    }
}
