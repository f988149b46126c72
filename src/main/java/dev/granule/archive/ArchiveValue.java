package dev.granule.archive;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.format.ValueText;
import dev.granule.archive.index.JavaKey;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyFinder;
import java.math.BigInteger;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// A value in an archive, read in place. Thread-safe, and usable until the archive closes; after that, a read throws
/// [IllegalStateException].
///
/// Asking for what the value does not have is an [ArchiveMismatchException]. An enum constant reads as its name, a
/// `UUID` or a `java.time` value as its text, and an adapted object as what stands for it.
public final class ArchiveValue implements Iterable<ArchiveValue> {
    /// What a value is, and so which methods apply.
    public enum Kind {
        /// No object.
        NULL,
        /// Read with [ArchiveValue#asBoolean].
        BOOLEAN,
        /// A `byte`, `short`, `int`, `long` or `BigInteger`.
        INTEGER,
        /// A `float` or a `double`.
        FLOATING_POINT,
        /// A `BigDecimal`.
        DECIMAL,
        /// A string or a `char`.
        STRING,
        /// A list or an array.
        LIST,
        /// A set, whose elements are its keys.
        SET,
        /// A map.
        MAP,
        /// A record or an ordinary object, whose fields have names.
        OBJECT
    }

    final Image image;

    /// As it is stored, which may be to a wrapper; 0 for null and for a primitive.
    final long pointer;

    /// Of what stands for the value; null for null. A primitive has that of its box.
    private final @Nullable StoredType type;

    /// Of the object; for a primitive, of where the box would start that had it as its value.
    private final long offset;

    private ArchiveValue(Image image, long pointer, @Nullable StoredType type, long offset) {
        this.image = image;
        this.pointer = pointer;
        this.type = type;
        this.offset = offset;
    }

    static ArchiveValue at(Image image, long pointer) {
        long plain = image.unwrap(pointer);
        return plain == NULL
                ? new ArchiveValue(image, pointer, null, 0)
                : new ArchiveValue(image, pointer, image.typeAt(image.offsetOf(plain)), image.offsetOf(plain));
    }

    /// What this value is.
    public Kind kind() {
        if (type == null) {
            return Kind.NULL;
        }
        return switch (type.form()) {
            case BOX ->
                switch (type.element()) {
                    case BOOLEAN -> Kind.BOOLEAN;
                    case CHAR -> Kind.STRING;
                    case FLOAT, DOUBLE -> Kind.FLOATING_POINT;
                    default -> Kind.INTEGER;
                };
            case STRING -> Kind.STRING;
            case BIG_INTEGER -> Kind.INTEGER;
            case BIG_DECIMAL -> Kind.DECIMAL;
            case SET -> Kind.SET;
            case MAP -> Kind.MAP;
            default -> type.form().isArray() ? Kind.LIST : Kind.OBJECT;
        };
    }

    /// Whether this is null.
    public boolean isNull() {
        return type == null;
    }

    /// The name of the class that was written, as [Class#getTypeName] has it; that of the interface for a
    /// collection.
    public String typeName() {
        return pointer != NULL
                ? image.typeAt(image.offsetOf(pointer)).name()
                : type == null ? "null" : type.element().javaClass().getName();
    }

    /// The number of elements, entries or fields; for a string, its length.
    public int size() {
        StoredType known = require(kind().compareTo(Kind.STRING) >= 0, "a value with a size");
        return switch (known.form()) {
            case BOX -> 1;
            case RECORD, CLASS -> known.fields().size();
            case SET, MAP -> image.length(keyList(), Slot.POINTER);
            default -> image.length(offset, known.element());
        };
    }

    /// An object's field, or a map's value for a key that reads as this string, such as an enum constant or a UUID.
    /// A map is searched in constant time as a rule, and in O(log n) at worst.
    public ArchiveValue get(String name) {
        return find(name).orElseThrow(() -> new ArchiveMismatchException("the " + type + " has no \"" + name + "\""));
    }

    /// A list's element, or a map's value for an integer key of any width.
    public ArchiveValue get(int indexOrKey) {
        return get((long) indexOrKey);
    }

    /// As [#get(int)].
    public ArchiveValue get(long indexOrKey) {
        return find(indexOrKey)
                .orElseThrow(() -> new ArchiveMismatchException(
                        "the " + type + " of size " + size() + " has no [" + indexOrKey + "]"));
    }

    /// Like [#get(String)], but empty if there is none. In a set, this finds the element itself.
    public Optional<ArchiveValue> find(String name) {
        if (kind() != Kind.OBJECT) {
            require(isKeyed(), "an object, a map or a set");
            KeyFinder keys = keys();
            return found(keys, keys.findText(name));
        }
        return Optional.ofNullable(Objects.requireNonNull(type).field(name))
                .map(field -> cell(field.slot(), offset + field.offset()));
    }

    /// Like [#get(long)], but empty if there is none. In a set, this finds the element itself.
    public Optional<ArchiveValue> find(long indexOrKey) {
        if (kind() != Kind.LIST) {
            require(isKeyed(), "a list, a map or a set");
            KeyFinder keys = keys();
            return found(keys, keys.findInteger(indexOrKey));
        }
        return indexOrKey >= 0 && indexOrKey < size() ? Optional.of(valueAt((int) indexOrKey)) : Optional.empty();
    }

    /// A map's value, or a set's element, for any key that is indexed: a string, a number, an enum constant, a
    /// UUID, a date, a byte array by its content, or a list or a record of such. Empty if there is none.
    ///
    /// Keys match by what they read as, and records by the names and values of their components. Where several
    /// match, the one of the same class is preferred.
    ///
    /// @throws IllegalArgumentException if no such key is indexed
    public Optional<ArchiveValue> findKey(Object key) {
        require(isKeyed(), "a map or a set");
        Key reading = JavaKey.of(key, Conversions.BUILT_IN);
        if (reading == null) {
            throw new IllegalArgumentException(
                    "this " + key.getClass().getTypeName() + " is not a key that archives index");
        }
        KeyFinder keys = keys();
        String typeName = JavaKey.typeNameOf(key, Conversions.BUILT_IN);
        long hit = keys.find(reading, position -> keyAt(position).typeName().equals(typeName));
        if (hit == KeyFinder.MISS) {
            hit = reading instanceof Key.Text text ? keys.findText(text.text()) : keys.find(reading, _ -> true);
        }
        return found(keys, hit);
    }

    /// The key at a position in the order of a map or a set.
    public ArchiveValue keyAt(int position) {
        require(isKeyed(), "a map or a set");
        return element(keyList(), Slot.POINTER, position);
    }

    /// The value at a position in the order of a list, a set, a map or an object's fields.
    public ArchiveValue valueAt(int position) {
        StoredType known = require(kind().compareTo(Kind.LIST) >= 0, "a value with parts");
        return switch (known.form()) {
            case SET -> keyAt(position);
            case MAP -> element(image.valuesOf(offset), Slot.POINTER, position);
            case RECORD, CLASS -> {
                StoredType.Field field = known.fields().get(checkIndex(position, size()));
                yield cell(field.slot(), offset + field.offset());
            }
            default -> element(offset, known.element(), position);
        };
    }

    /// The names of an object's fields, in their order.
    public List<String> fieldNames() {
        return require(kind() == Kind.OBJECT, "an object").fields().stream()
                .map(StoredType.Field::name)
                .toList();
    }

    /// A copy of a string.
    public String asString() {
        StoredType known = require(kind() == Kind.STRING, "a string");
        return known.form() == Form.BOX ? box().toString() : Contents.string(image, offset, known);
    }

    /// A boolean's value.
    public boolean asBoolean() {
        require(kind() == Kind.BOOLEAN, "a boolean");
        return (Boolean) box();
    }

    /// An integer that fits in a `long`.
    public long asLong() {
        require(kind() == Kind.INTEGER, "an integer");
        Number number = asNumber();
        require(!(number instanceof BigInteger big) || big.bitLength() < Long.SIZE, "an integer that fits in a long");
        return number.longValue();
    }

    /// An integer that fits in an `int`.
    public int asInt() {
        long value = asLong();
        if (value != (int) value) {
            throw image.expected("an integer that fits in an int", value);
        }
        return (int) value;
    }

    /// The `double` nearest to any number.
    public double asDouble() {
        return asNumber().doubleValue();
    }

    /// Any number exactly: a box, a `BigInteger` or a `BigDecimal`, as it was written.
    public Number asNumber() {
        Kind kind = kind();
        return switch (require(kind == Kind.INTEGER || kind == Kind.FLOATING_POINT || kind == Kind.DECIMAL, "a number")
                .form()) {
            case BIG_INTEGER -> Contents.bigInteger(image, offset);
            case BIG_DECIMAL -> Contents.bigDecimal(image, offset);
            default -> (Number) box();
        };
    }

    /// A new cursor on this list or array.
    public ArchiveArray asArray() {
        require(kind() == Kind.LIST, "an array or a list");
        return new ArchiveArray(image).moveTo(reference());
    }

    /// The number that stands for this object in [ArchiveField] and [ArchiveArray]; 0 for null. Two values are the
    /// same object if their references are equal. In a [mapped][Archive#map] archive it is the object's raw
    /// address.
    public long reference() {
        if (pointer == NULL && type != null) {
            throw image.expected("an object", typeName());
        }
        return pointer;
    }

    /// Reads this record, object or map with string keys in place, through an interface whose methods are named
    /// after its fields, as `name()` or `getName()`.
    ///
    /// A method that returns another such interface gets a view, and one that returns a `List`, a `Set` or a `Map`
    /// gets a lazy, read-only one. Any other result is [materialized][#materialize] at each call. Where the field
    /// is missing, a default method runs, and an `Optional` is empty. Views are thread-safe, usable until the
    /// archive closes, and equal if they show the same stored object.
    ///
    /// @throws ArchiveMismatchException naming a field that is missing or of another type. The first object of each
    ///     kind is checked now, and an accessor throws the same for any other.
    /// @throws IllegalArgumentException if `type` is no such interface, or its module hides it
    public <T> T view(Class<T> type) {
        return Materializer.DEFAULT.view(this, type);
    }

    /// This list, array or set as a lazy, read-only list. The elements are read as in a [view][#view].
    ///
    /// @throws ArchiveMismatchException if this is another kind of value, or its first element does not suit
    ///     `elements`. For a later element, and for one that is copied with its parts, the read throws it.
    public <E> List<E> viewList(Class<E> elements) {
        return Materializer.DEFAULT.viewList(this, elements);
    }

    /// This set as a lazy, read-only one, which finds its elements as [#viewMap] finds its keys.
    ///
    /// @throws ArchiveMismatchException as [#viewList] does
    public <E> Set<E> viewSet(Class<E> elements) {
        return Materializer.DEFAULT.viewSet(this, elements);
    }

    /// This map as a lazy, read-only one, whose keys and values are read as in a [view][#view]. Keep it, and share
    /// it between threads. It finds the keys of [#findKey] by the index, and scans for any other.
    ///
    /// @throws ArchiveMismatchException if this is no map; and for its keys and values as [#viewList] does
    public <K, V> Map<K, V> viewMap(Class<K> keys, Class<V> values) {
        return Materializer.DEFAULT.viewMap(this, keys, values);
    }

    /// Like [#viewMap], with floor, ceiling and ranges in O(log n) time.
    ///
    /// @throws ArchiveMismatchException as [#viewMap] does; and unless the map was a sorted one, or was streamed
    ///     with its keys in order
    public <K, V> NavigableMap<K, V> viewSortedMap(Class<K> keys, Class<V> values) {
        return Materializer.DEFAULT.viewSortedMap(this, keys, values);
    }

    /// Rebuilds this value as Java objects, with the defaults of [Materializer].
    public <T> T materialize(Class<T> declared) {
        return Materializer.DEFAULT.materialize(this, declared);
    }

    /// The [values][#valueAt] of a list, a set, a map or an object, in their order.
    ///
    /// @throws ArchiveMismatchException for any other kind of value
    @Override
    public Iterator<ArchiveValue> iterator() {
        return stream().iterator();
    }

    /// Like [#iterator].
    public Stream<ArchiveValue> stream() {
        require(kind().compareTo(Kind.LIST) >= 0, "a value with parts");
        return IntStream.range(0, size()).mapToObj(this::valueAt);
    }

    /// The value, much as Java's own classes print it, and cut off after about a thousand characters. It never
    /// throws.
    @Override
    public String toString() {
        return ValueText.of(image, pointer, pointer == NULL && type != null ? this::box : () -> null);
    }

    static int checkIndex(int index, int size) {
        if (index < 0 || index >= size) {
            throw new ArchiveMismatchException("index " + index + " is out of range for size " + size);
        }
        return index;
    }

    /// The Java box of a box or a primitive.
    Object box() {
        Slot slot = require(type != null, "an object").element();
        return slot.box(image.read(slot, offset + BuiltIns.VALUE_OFFSET));
    }

    private StoredType require(boolean fits, String wanted) {
        if (!fits || type == null) {
            throw image.expected(wanted, typeName());
        }
        return type;
    }

    private boolean isKeyed() {
        return kind() == Kind.MAP || kind() == Kind.SET;
    }

    private long keySet() {
        return kind() == Kind.MAP ? image.keysOf(offset) : offset;
    }

    private long keyList() {
        return image.elementsOf(keySet());
    }

    private KeyFinder keys() {
        return new KeyFinder(image, offset, Objects.requireNonNull(type));
    }

    private Optional<ArchiveValue> found(KeyFinder keys, long hit) {
        return hit == KeyFinder.MISS ? Optional.empty() : Optional.of(at(image, keys.valueOf(hit)));
    }

    private ArchiveValue element(long sequence, Slot slot, int index) {
        int length = image.length(sequence, slot);
        return cell(slot, image.elementOffset(sequence, length, slot.bytes(), checkIndex(index, length)));
    }

    private ArchiveValue cell(Slot slot, long cellOffset) {
        return slot == Slot.POINTER
                ? at(image, image.readLong(cellOffset))
                : new ArchiveValue(image, NULL, BuiltIns.boxOf(slot), cellOffset - BuiltIns.VALUE_OFFSET);
    }
}
