package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.index.JavaKey;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyFinder;
import dev.granule.archive.index.SortedIndex;
import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/// Finds the keys that are stored as plain strings, as packed JSON has them, and that are not the *standard text* of
/// their declared class: an upper-case UUID, say, or a time that ends in `.000Z`. The file's index misses those.
/// Thread-safe.
///
/// The first miss in a set scans it for such keys. They get an index on the heap, with the entries of a [SortedIndex]
/// for their standard texts.
public record OtherSpellings(Class<?> declared, Function<String, Object> parser, Conversions conversions) {
    /// A smaller set is scanned each time, since a file may have millions of them.
    private static final int MIN_CACHED_KEYS = 16;

    /// Null if the class is not parsed from text, or has only one text for each value.
    static @Nullable OtherSpellings of(Class<?> declared, Conversions conversions) {
        Function<String, Object> parser =
                conversions.forClass(declared) == null ? null : conversions.parserFor(declared);
        return parser == null ? null : new OtherSpellings(declared, parser, conversions);
    }

    /// The [hit][KeyFinder] for a key of the declared class that the file's index has missed.
    long find(Image image, KeyFinder keys, Object key) {
        if (keys.size() == 0 || !isString(image, keys.keyAt(0))) {
            return KeyFinder.MISS;
        }
        long[] index = indexOf(image, keys);
        String sought = index.length == 0 ? null : standardTextOf(key);
        if (sought == null) {
            return KeyFinder.MISS;
        }
        int hash = SortedIndex.hash(sought);
        int found = Arrays.binarySearch(index, SortedIndex.entry(hash, 0));
        for (int i = found < 0 ? ~found : found; i < index.length && index[i] >> Integer.SIZE == hash; i++) {
            int position = (int) index[i];
            if (sought.equals(respelled(image, keys.keyAt(position)))) {
                return position;
            }
        }
        return KeyFinder.MISS;
    }

    private long[] indexOf(Image image, KeyFinder keys) {
        if (keys.size() < MIN_CACHED_KEYS) {
            return scan(image, keys);
        }
        Image.ParsedSet set = new Image.ParsedSet(keys.keySet(), declared.getName());
        long[] index = image.otherSpellings().get(set);
        return index != null ? index : image.otherSpellings().computeIfAbsent(set, _ -> scan(image, keys));
    }

    private long[] scan(Image image, KeyFinder keys) {
        LongStream.Builder entries = LongStream.builder();
        for (int position = 0; position < keys.size(); position++) {
            String standard = respelled(image, keys.keyAt(position));
            if (standard != null) {
                entries.add(SortedIndex.entry(SortedIndex.hash(standard), position));
            }
        }
        return entries.build().sorted().toArray();
    }

    /// The standard text of a stored key; null if it is stored as that, or is no text of the declared class.
    private @Nullable String respelled(Image image, long key) {
        if (!isString(image, key)) {
            return null;
        }
        long string = image.offsetOf(key);
        String text = Contents.string(image, string, image.typeAt(string));
        try {
            String standard = standardTextOf(parser.apply(text));
            return text.equals(standard) ? null : standard;
        } catch (RuntimeException unparsable) {
            // It cannot be the key that is sought. Whoever iterates over it is told.
            return null;
        }
    }

    private @Nullable String standardTextOf(Object key) {
        return JavaKey.of(key, conversions) instanceof Key.Text reading ? reading.text() : null;
    }

    private static boolean isString(Image image, long key) {
        return key != NULL && image.typeAt(image.offsetOf(key)).form() == Form.STRING;
    }
}
