package dev.granule.archive;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Schema;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.SlotAccess;
import dev.granule.archive.format.StoredType;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// A field of a stored class and its subclasses, resolved once, for loops that must make no garbage. Thread-safe, and
/// usable until its archive closes.
///
/// Objects are passed as *references*: numbers from [ArchiveValue#reference], [ArchiveArray#getReference] or
/// [#getReference], valid in one open archive, with 0 for null. Each method throws [ArchiveMismatchException] for an
/// object without this field, or a field of another type. The setters throw [UnsupportedOperationException] unless the
/// object is open and the archive is [mapped][Archive#map].
public final class ArchiveField {
    private final Image image;
    private final String name;
    private final Slot slot;
    private final int typeId;
    private final int offset;

    /// The types that have the field. A superclass's fields come first, so it has one offset in them all.
    private final BitSet typeIds = new BitSet();

    /// @param ownerName the class that declares the field: `typeName`, or a superclass
    ArchiveField(Image image, String typeName, String ownerName, String fieldName) {
        this.image = image;
        this.name = typeName + "." + fieldName;
        List<StoredType> family = IntStream.range(Schema.FIRST_DECLARED_ID, image.typeCount())
                .mapToObj(image::type)
                .filter(type -> type.form().hasNamedFields()
                        && (type.name().equals(typeName) || type.superclasses().contains(typeName)))
                .sorted(Comparator.comparingInt(type -> type.superclasses().size()))
                .toList();
        // If a subclass hides the field, it has the name of its class in front.
        StoredType.Field found = family.stream()
                .limit(1)
                .flatMap(type -> Stream.of(type.field(ownerName + "." + fieldName), type.field(fieldName)))
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow(() -> new ArchiveMismatchException("the archive has no field " + name));
        this.slot = found.slot();
        this.offset = found.offset();
        this.typeId = family.getFirst().id();
        family.stream()
                .filter(type -> type.fields().stream()
                        .anyMatch(field ->
                                field.offset() == offset && field.name().endsWith(fieldName)))
                .forEach(type -> typeIds.set(type.id()));
    }

    /// Reads an integer, a `char`, a `boolean` as 0 or 1, or a box of one.
    public long getLong(long object) {
        return SlotAccess.getLong(image, slot, offsetIn(object));
    }

    /// Reads any primitive number, or a box of one.
    public double getDouble(long object) {
        return SlotAccess.getDouble(image, slot, offsetIn(object));
    }

    /// Reads a field that holds an object.
    public long getReference(long object) {
        return SlotAccess.getReference(image, slot, offsetIn(object));
    }

    /// Writes an integer, a `char`, or a `boolean` as 0 or 1.
    ///
    /// @throws IllegalArgumentException if the value does not fit
    public void setLong(long object, long value) {
        SlotAccess.setLong(image, slot, offsetIn(object), value);
    }

    /// Writes a `double` or a `float`.
    public void setDouble(long object, double value) {
        SlotAccess.setDouble(image, slot, offsetIn(object), value);
    }

    /// Points a field to another object of this archive, or to null.
    ///
    /// @throws IllegalArgumentException if the reference leads outside the archive
    public void setReference(long object, long reference) {
        SlotAccess.setReference(image, slot, offsetIn(object), reference);
    }

    @Override
    public String toString() {
        return "ArchiveField[" + name + "]";
    }

    private long offsetIn(long reference) {
        if (reference == Layout.NULL) {
            throw image.expected("an object with the field " + name, "null");
        }
        long object = image.offsetOf(reference);
        if (image.readInt(object) != typeId && !typeIds.get(image.typeAt(object).id())) {
            return offsetIn(SlotAccess.standIn(image, reference, "an object with the field " + name));
        }
        return object + offset;
    }
}
