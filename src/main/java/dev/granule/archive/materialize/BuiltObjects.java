package dev.granule.archive.materialize;

import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.WordSet;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Remembers the Java object, or the [Visit], for each stored object that may be met again. Not thread-safe.
///
/// - The first few are kept in a short array, so that a small value needs no table.
/// - Once a good part of the file has been read, it pays to count the pointers in the file's bitmap. From then on, only
///   the objects that several pointers lead to are remembered. In most graphs those are few.
final class BuiltObjects {
    private static final int MAX_IN_ARRAY = 32;
    private static final int MIN_OBJECTS_BEFORE_COUNTING = 4096;

    /// Counting this many bytes' pointers takes about as long as building and remembering one object.
    private static final int COUNTED_BYTES_PER_OBJECT = 1024;

    private final long[] offsets = new long[MAX_IN_ARRAY];
    private final @Nullable Object[] values = new Object[MAX_IN_ARRAY];
    private int arrayCount;
    private @Nullable OffsetTable table;
    private @Nullable WordSet shared;
    private long objectsUntilCounting;
    private long root;

    void start(Image image, long rootObject) {
        root = rootObject;
        objectsUntilCounting = image.bitmapOffset() == Image.NO_BITMAP
                ? Long.MAX_VALUE
                : Math.max(MIN_OBJECTS_BEFORE_COUNTING, image.objectBytes() / COUNTED_BYTES_PER_OBJECT);
    }

    /// Forgets everything. Returns whether there was little enough to fit into the array.
    boolean clear() {
        Arrays.fill(values, 0, arrayCount, null);
        arrayCount = 0;
        shared = null;
        return table == null;
    }

    /// Whether more than one pointer may lead to this object.
    boolean mayRecur(Image image, long object) {
        if (shared == null) {
            if (--objectsUntilCounting > 0) {
                return true;
            }
            shared = sharedObjects(image);
        }
        return shared.contains(object) || object == root;
    }

    @Nullable
    Object get(long object) {
        if (table != null) {
            return table.get(object);
        }
        int at = indexOf(object);
        return at < arrayCount ? values[at] : null;
    }

    void put(Image image, long object, Object value) {
        int at = table == null ? indexOf(object) : MAX_IN_ARRAY;
        if (at < MAX_IN_ARRAY) {
            offsets[at] = object;
            values[at] = value;
            arrayCount = Math.max(arrayCount, at + 1);
            return;
        }
        if (table == null) {
            table = new OffsetTable(image.memory().byteSize());
            for (int i = 0; i < arrayCount; i++) {
                table.put(offsets[i], Objects.requireNonNull(values[i]));
            }
        }
        table.put(object, value);
    }

    private int indexOf(long object) {
        int at = 0;
        while (at < arrayCount && offsets[at] != object) {
            at++;
        }
        return at;
    }

    /// If the bitmap is damaged, an object is built more than once, until the [Budget] runs out.
    private static WordSet sharedObjects(Image image) {
        Portion portion = image.closed();
        WordSet seen = new WordSet(portion.endOffset());
        WordSet shared = new WordSet(portion.endOffset());
        for (long done = 0; done < Layout.bitmapBytes(portion.sizeBytes()); done += WORD_BYTES) {
            long first = portion.offset() + done * Long.SIZE;
            for (long bits = image.readLong(image.bitmapOffset() + done); bits != 0; bits &= bits - 1) {
                long target =
                        image.offsetOf(image.readLong(first + (long) Long.numberOfTrailingZeros(bits) * WORD_BYTES));
                if (seen.addAgain(target)) {
                    shared.add(target);
                }
            }
        }
        return shared;
    }
}
