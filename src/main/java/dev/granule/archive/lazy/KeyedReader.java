package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.format.ValueText;
import dev.granule.archive.index.JavaKey;
import dev.granule.archive.index.KeyFinder;
import java.lang.invoke.MethodHandle;
import java.util.Collections;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads a stored set or map as a lazy one, sorted or not.
///
/// @param values null for a set
/// @param comparators null unless it is declared as sorted
/// @param copy reads a list that is declared as a set, as JSON has no sets
/// @param constructor that of [LazyMap], or of a subclass
public record KeyedReader(
        KeyType keyType,
        @Nullable ValueReader values,
        @Nullable ValueReader comparators,
        ValueReader copy,
        MethodHandle constructor)
        implements ValueReader {

    /// Only a damaged file has more wrappers around a sorted collection.
    private static final int MAX_WRAPPERS = 16;

    /// A reader that is [Specialized] if asked, which pays where the values are views.
    public static KeyedReader of(
            KeyType keyType,
            @Nullable ValueReader values,
            @Nullable ValueReader comparators,
            ValueReader copy,
            boolean specialize) {
        return new KeyedReader(
                keyType, values, comparators, copy, Specialized.constructor(LazyMap.class, specialize ? values : null));
    }

    @Override
    public @Nullable Object read(Image image, long pointer) {
        long object = ValueReader.objectOf(image, pointer);
        if (object < 0) {
            return null;
        }
        if (values == null && image.typeAt(object).form() == Form.LIST) {
            Object set = Objects.requireNonNull(copy.read(image, pointer));
            return set instanceof NavigableSet<?> sorted
                    ? Collections.unmodifiableNavigableSet(sorted)
                    : Collections.unmodifiableSet((Set<?>) set);
        }
        KeyFinder keys = keysOf(image, object);
        if (comparators != null) {
            SortedRange range = new SortedRange(
                    at -> sortedKeyAt(image, keys, at),
                    comparatorOf(image, object, keys, comparators),
                    0,
                    keys.size(),
                    null,
                    null,
                    false);
            ValueReader reader = values;
            return reader == null
                    ? new LazySortedSet(range)
                    : new LazySortedMap(range, at -> reader.read(image, keys.valueOf(at)));
        }
        try {
            return values == null
                    ? new LazySet(image, keys, keyType)
                    : (Object) constructor.invokeExact(image, keys, keyType, values);
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
    }

    /// If the first key is not found again, as when a key's record has gained a component, then none would be.
    @Override
    public void check(Image image, long pointer, Set<ValueReader> seen) {
        long object = ValueReader.objectOf(image, pointer);
        if (object < 0 || (values == null && image.typeAt(object).form() == Form.LIST)) {
            return;
        }
        read(image, pointer);
        KeyFinder keys = keysOf(image, object);
        if (values != null) {
            values.check(image, keys.size() == 0 ? NULL : keys.valueOf(0), seen);
        }
        Object first = keys.size() == 0 ? null : keyType.keyAt(image, keys, 0);
        if (first != null
                && JavaKey.of(first, keyType.conversions()) != null
                && keyType.find(image, keys, first) == KeyFinder.MISS) {
            throw image.mismatch(
                    "the stored keys, such as " + ValueText.of(image, keys.keyAt(0), () -> null)
                            + ", cannot be looked up by a " + keyType.declared().getName()
                            + ", whose components differ",
                    null);
        }
    }

    /// A null key would fail in the comparison, with an exception that blames the caller.
    private Object sortedKeyAt(Image image, KeyFinder keys, int position) {
        Object key = keyType.keyAt(image, keys, position);
        if (key == null) {
            throw image.expected("a key of a sorted collection", "null");
        }
        return key;
    }

    private KeyFinder keysOf(Image image, long object) {
        StoredType type = image.typeAt(object);
        if (type.form() != (values == null ? Form.SET : Form.MAP)) {
            throw image.expected(values == null ? "a set" : "a map", type);
        }
        return new KeyFinder(image, object, type);
    }

    /// Null for the natural order.
    @SuppressWarnings("unchecked") // It was the comparator of these keys.
    private @Nullable Comparator<@Nullable Object> comparatorOf(
            Image image, long collection, KeyFinder keys, ValueReader reader) {
        long object = collection;
        for (int wrappers = 0;
                wrappers < MAX_WRAPPERS
                        && object >= 0
                        && image.typeAt(object).form().isCollection();
                wrappers++) {
            StoredType type = image.typeAt(object);
            long note = Note.after(image, object, type);
            if (Note.Detail.COMPARATOR.read(image, note) != NULL) {
                Comparator<@Nullable Object> comparator =
                        (Comparator<@Nullable Object>) reader.read(image, Note.Detail.COMPARATOR.read(image, note));
                requireStoredOrder(image, keys, comparator);
                return comparator;
            }
            long set = type.form() == Form.MAP ? image.keysOf(object) : object;
            if (Note.Detail.ASCENDING.read(image, note) != 0
                    || image.readInt(set + BuiltIns.SET_ORDER_OFFSET) == BuiltIns.BY_NATURAL_ORDER) {
                requireStoredOrder(image, keys, null);
                return null;
            }
            object = ValueReader.objectOf(image, Note.Detail.BACKING.read(image, note));
        }
        throw image.mismatch("the keys were not written in a sorted order, or its comparator is not stored", null);
    }

    /// A date or a UUID sorts otherwise than its text.
    private void requireStoredOrder(Image image, KeyFinder keys, @Nullable Comparator<@Nullable Object> comparator) {
        long first = keys.size() == 0 ? NULL : keys.keyAt(0);
        if (first != NULL) {
            StoredType type = image.typeAt(image.offsetOf(first));
            Object key = keyType.keyAt(image, keys, 0);
            if ((type.form() == Form.STRING) != (key instanceof String)) {
                throw image.mismatch(
                        "the keys are sorted as " + type + ", and are declared as "
                                + keyType.declared().getName(),
                        null);
            }
            if (key instanceof Enum) {
                requireAscending(image, keys, comparator);
            }
        }
    }

    /// An enum's constants may have been reordered since they were written. There are few, so all are
    /// compared.
    @SuppressWarnings("unchecked") // Without a comparator, the keys were in their natural order.
    private void requireAscending(Image image, KeyFinder keys, @Nullable Comparator<@Nullable Object> comparator) {
        Object earlier = sortedKeyAt(image, keys, 0);
        for (int position = 1; position < keys.size(); position++) {
            Object later = sortedKeyAt(image, keys, position);
            int order = comparator == null
                    ? ((Comparable<Object>) earlier).compareTo(later)
                    : comparator.compare(earlier, later);
            if (order >= 0) {
                throw image.mismatch(
                        "the key " + earlier + " is stored before " + later + ", but no longer sorts before it;"
                                + " view the keys as unsorted, or materialize them",
                        null);
            }
            earlier = later;
        }
    }
}
