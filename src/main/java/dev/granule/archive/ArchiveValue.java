package dev.granule.archive;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Keys;
import java.math.BigInteger;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/// A value in an archive, read in place. Thread-safe, and usable until the archive closes; after that, a read throws
/// [IllegalStateException].
///
/// Asking for what the value does not have is an [ArchiveMismatchException]. An enum constant reads as its name, a
/// `UUID` or a `java.time` value as its text, and an adapted object as what stands for it.
public final class ArchiveValue {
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

    /// An object's field or a map's value, in O(log n) time for a map. Keys that only read as strings or integers,
    /// such as enum constants, have no index: they are found in O(n), and only if the map has no indexed key.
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
            return atPosition(Keys.find(image, keySet(), name))
                    .or(() -> scan(key -> key.kind() == Kind.STRING
                            && key.size() == name.length()
                            && key.asString().equals(name)));
        }
        return Optional.ofNullable(Objects.requireNonNull(type).field(name))
                .map(field -> cell(field.slot(), offset + field.offset()));
    }

    /// Like [#get(long)], but empty if there is none. In a set, this finds the element itself.
    public Optional<ArchiveValue> find(long indexOrKey) {
        if (kind() != Kind.LIST) {
            require(isKeyed(), "a list, a map or a set");
            return atPosition(Keys.find(image, keySet(), indexOrKey)).or(() -> scan(key -> key.isInteger(indexOrKey)));
        }
        return indexOrKey >= 0 && indexOrKey < size() ? Optional.of(valueAt((int) indexOrKey)) : Optional.empty();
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
            case MAP -> element(Keys.valuesOf(image, offset), Slot.POINTER, position);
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

    /// Rebuilds this value as Java objects, with the defaults of [Materializer].
    public <T> T materialize(Class<T> declared) {
        return Materializer.DEFAULT.materialize(this, declared);
    }

    @Override
    public String toString() {
        return "ArchiveValue[" + (type == null ? "null" : type.name()) + "]";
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
        return kind() == Kind.MAP ? Keys.keysOf(image, offset) : offset;
    }

    private long keyList() {
        return Keys.elementsOf(image, keySet());
    }

    private Optional<ArchiveValue> atPosition(int position) {
        return position == Keys.ABSENT ? Optional.empty() : Optional.of(valueAt(position));
    }

    /// An index with any entry rules a scan out, so that a null key cannot make each miss take linear time.
    private Optional<ArchiveValue> scan(Predicate<ArchiveValue> isSought) {
        int count = Keys.hasEntries(image, keySet()) ? 0 : size();
        for (int position = 0; position < count; position++) {
            if (isSought.test(keyAt(position))) {
                return atPosition(position);
            }
        }
        return Optional.empty();
    }

    private boolean isInteger(long integer) {
        boolean fits = kind() == Kind.INTEGER
                && (Objects.requireNonNull(type).form() == Form.BOX || image.length(offset, Slot.BYTE) <= Long.BYTES);
        return fits && asLong() == integer;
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
