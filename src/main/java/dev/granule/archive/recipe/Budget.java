package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.Objects;
import java.util.function.IntPredicate;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Keeps the memory and the time of one call of `materialize` linear in the size of the file, whatever the file says.
///
/// In a damaged file objects can overlap, so that the same bytes are copied many times. And a few nested lists that
/// share their elements can make `hashCode` run for years.
public final class Budget {
    private static final int COPIES = 4;
    private static final long HASH_STEPS_FOR_ANY_FILE = 1 << 22;
    private static final int HASH_STEPS_PER_WORD = 256;

    private final LongArrayList unhashed = new LongArrayList();
    private @Nullable Image image;
    private long bytesLeft;
    private long hashStepsLeft;

    /// Starts a new budget for this image.
    public void start(Image newImage) {
        image = newImage;
        bytesLeft = COPIES * newImage.objectBytes();
        hashStepsLeft = HASH_STEPS_FOR_ANY_FILE + HASH_STEPS_PER_WORD * (newImage.objectBytes() / WORD_BYTES);
    }

    /// Lets go of the image. Returns whether this budget has stayed small enough to be kept for another call.
    public boolean end(int maxCapacity) {
        image = null;
        return unhashed.capacity() <= maxCapacity;
    }

    public Image image() {
        return Objects.requireNonNull(image);
    }

    public void copy(long bytes) {
        bytesLeft -= bytes;
        if (bytesLeft < 0) {
            throw image().damaged("its objects overlap");
        }
    }

    /// Pays for a list, and returns its length.
    int lengthOf(long list) {
        int length = image().length(list, Slot.POINTER);
        copy((long) length * WORD_BYTES);
        return length;
    }

    /// Pays for the hash codes of the keys in a list, before they are computed.
    ///
    /// @param hashesFields tells the numbers of the types whose hash code visits all their fields
    void hashKeys(long list, IntPredicate hashesFields) {
        Image source = image();
        int length = source.length(list, Slot.POINTER);
        for (int i = 0; i < length; i++) {
            push(source.wordAt(list, length, i));
            while (!unhashed.isEmpty()) {
                long pointer = unhashed.removeAt(unhashed.size() - 1);
                if (pointer != NULL) {
                    pushParts(source, source.offsetOf(pointer), hashesFields);
                }
            }
        }
    }

    private void pushParts(Image source, long object, IntPredicate hashesFields) {
        StoredType type = source.typeAt(object);
        switch (type.form()) {
            case LIST -> pushAll(source, object);
            case SET -> pushAll(source, source.elementsOf(object));
            case MAP -> {
                pushAll(source, source.elementsOf(source.keysOf(object)));
                pushAll(source, source.valuesOf(object));
            }
            case RECORD, CLASS, ADAPTED -> {
                for (int i = 0; i < type.fields().size() && hashesFields.test(type.id()); i++) {
                    if (type.fields().get(i).slot() == Slot.POINTER) {
                        push(source.readLong(object + type.fields().get(i).offset()));
                    }
                }
            }
            default -> {}
        }
    }

    private void pushAll(Image source, long list) {
        int length = source.length(list, Slot.POINTER);
        for (int i = 0; i < length; i++) {
            push(source.wordAt(list, length, i));
        }
    }

    /// Without a cycle, no pointer is on the stack twice.
    private void push(long pointer) {
        if (--hashStepsLeft < 0 || unhashed.size() > image().objectBytes() / WORD_BYTES) {
            throw new Mismatch("a key contains itself, or is too large for its hash code to be computed");
        }
        unhashed.addLong(pointer);
    }
}
