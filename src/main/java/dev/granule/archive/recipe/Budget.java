package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Keys;
import dev.granule.archive.reflect.Mismatch;
import java.util.BitSet;
import org.agrona.collections.LongArrayList;

/// Keeps the memory and the time of materializing linear in the size of the file, whatever the file says.
///
/// In a damaged file objects can overlap, so that the same bytes are copied many times. And a few nested lists that
/// share their elements can make `hashCode` run for years.
public final class Budget {
    private static final int COPIES = 4;
    private static final long HASH_STEPS_FOR_ANY_FILE = 1 << 22;
    private static final int HASH_STEPS_PER_WORD = 256;

    private final Image image;
    private final BitSet typesThatHashFields = new BitSet();
    private long bytesLeft;
    private long hashStepsLeft;

    public Budget(Image image) {
        this.image = image;
        this.bytesLeft = COPIES * image.objectBytes();
        this.hashStepsLeft = HASH_STEPS_FOR_ANY_FILE + HASH_STEPS_PER_WORD * (image.objectBytes() / WORD_BYTES);
    }

    public void copy(long bytes) {
        bytesLeft -= bytes;
        if (bytesLeft < 0) {
            throw image.damaged("its objects overlap");
        }
    }

    /// The elements of a list, paid for.
    long[] elementsOf(long list) {
        copy((long) image.length(list, Slot.POINTER) * WORD_BYTES);
        return read(list);
    }

    void hashesFields(StoredType type) {
        typesThatHashFields.set(type.id());
    }

    /// Pays for the hash codes of the keys in a list, before they are computed.
    void hashKeys(long list) {
        LongArrayList work = new LongArrayList();
        push(list, work);
        while (!work.isEmpty()) {
            long pointer = work.removeAt(work.size() - 1);
            if (pointer != NULL) {
                pushParts(image.offsetOf(pointer), work);
            }
        }
    }

    private void pushParts(long object, LongArrayList work) {
        StoredType type = image.typeAt(object);
        switch (type.form()) {
            case LIST -> push(object, work);
            case SET -> push(Keys.elementsOf(image, object), work);
            case MAP -> {
                push(Keys.elementsOf(image, Keys.keysOf(image, object)), work);
                push(Keys.valuesOf(image, object), work);
            }
            default -> {
                for (int i = 0;
                        typesThatHashFields.get(type.id()) && i < type.fields().size();
                        i++) {
                    if (type.fields().get(i).slot() == Slot.POINTER) {
                        pushOne(image.readLong(object + type.fields().get(i).offset()), work);
                    }
                }
            }
        }
    }

    private void push(long list, LongArrayList work) {
        for (long pointer : read(list)) {
            pushOne(pointer, work);
        }
    }

    /// Without a cycle, no pointer is on the stack twice.
    private void pushOne(long pointer, LongArrayList work) {
        if (--hashStepsLeft < 0 || work.size() > image.objectBytes() / WORD_BYTES) {
            throw new Mismatch(
                    "a key contains itself, or is too large for its hash code to be computed");
        }
        work.addLong(pointer);
    }

    private long[] read(long list) {
        long[] pointers = new long[image.length(list, Slot.POINTER)];
        for (int i = 0; i < pointers.length; i++) {
            pointers[i] = image.wordAt(list, pointers.length, i);
        }
        return pointers;
    }
}
