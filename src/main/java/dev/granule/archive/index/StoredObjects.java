package dev.granule.archive.index;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;

/// Reads objects by their pointers, from a finished image or from one that is being written.
public interface StoredObjects {
    StoredType typeOf(long pointer);

    /// The bits of the field at this offset in an object.
    long field(long pointer, Slot slot, int offset);

    /// The length of a sequence.
    int length(long pointer, Slot element);

    /// The bits of an element of a sequence of this length.
    long element(long pointer, int length, Slot element, int index);

    static StoredObjects in(Image image) {
        return new StoredObjects() {
            @Override
            public StoredType typeOf(long pointer) {
                return image.typeAt(image.offsetOf(pointer));
            }

            @Override
            public long field(long pointer, Slot slot, int offset) {
                return image.read(slot, image.offsetOf(pointer) + offset);
            }

            @Override
            public int length(long pointer, Slot element) {
                return image.length(image.offsetOf(pointer), element);
            }

            @Override
            public long element(long pointer, int length, Slot element, int index) {
                return image.read(
                        element, image.elementOffset(image.offsetOf(pointer), length, element.bytes(), index));
            }
        };
    }
}
