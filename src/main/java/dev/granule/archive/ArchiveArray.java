package dev.granule.archive;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.SlotAccess;
import dev.granule.archive.format.StoredType;

/// A cursor on the elements of one stored array or list, for loops that must make no garbage. It can be
/// [moved][#moveTo] from one to another, so it is not thread-safe.
///
/// References, types and writing are as for [ArchiveField]. An index out of range is an [ArchiveMismatchException].
public final class ArchiveArray {
    private final Image image;
    private Slot slot = Slot.POINTER;
    private long sequence;
    private int size;

    // The run of elements that the last access was in: all of a short sequence, or one leaf of a long one.
    private int runStart;
    private int runLength;
    private long runOffset;

    ArchiveArray(Image image) {
        this.image = image;
    }

    /// Turns to another array or list of the same archive, and returns this cursor.
    public ArchiveArray moveTo(long reference) {
        StoredType type = reference == Layout.NULL ? null : image.typeAt(image.offsetOf(reference));
        if (type == null || !type.form().isArray()) {
            return moveTo(SlotAccess.standIn(image, reference, "an array or a list"));
        }
        size = image.length(image.offsetOf(reference), type.element());
        sequence = image.offsetOf(reference);
        slot = type.element();
        runLength = 0;
        return this;
    }

    /// The number of elements.
    public int size() {
        return size;
    }

    /// Like [ArchiveField#getLong].
    public long getLong(int index) {
        return SlotAccess.getLong(image, slot, offsetOf(index));
    }

    /// Like [ArchiveField#getDouble].
    public double getDouble(int index) {
        return SlotAccess.getDouble(image, slot, offsetOf(index));
    }

    /// Like [ArchiveField#getReference].
    public long getReference(int index) {
        return SlotAccess.getReference(image, slot, offsetOf(index));
    }

    /// Like [ArchiveField#setLong].
    public void setLong(int index, long value) {
        SlotAccess.setLong(image, slot, offsetOf(index), value);
    }

    /// Like [ArchiveField#setDouble].
    public void setDouble(int index, double value) {
        SlotAccess.setDouble(image, slot, offsetOf(index), value);
    }

    /// Like [ArchiveField#setReference].
    public void setReference(int index, long reference) {
        SlotAccess.setReference(image, slot, offsetOf(index), reference);
    }

    private long offsetOf(int index) {
        if (Integer.compareUnsigned(index - runStart, runLength) >= 0) {
            seek(index);
        }
        return runOffset + (long) (index - runStart) * slot.bytes();
    }

    private void seek(int index) {
        ArchiveValue.checkIndex(index, size);
        int leafLength = Layout.LEAF_BYTES / slot.bytes();
        int start = index - index % leafLength;
        runOffset = image.elementOffset(sequence, size, slot.bytes(), start);
        runStart = start;
        runLength = Math.min(leafLength, size - start);
    }
}
