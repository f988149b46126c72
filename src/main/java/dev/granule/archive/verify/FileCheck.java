package dev.granule.archive.verify;

import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Contents;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.format.StoredType.Field;
import dev.granule.archive.format.WordSet;
import java.util.List;
import java.util.function.DoubleConsumer;

/// Checks all of a file in linear time, with two bits of heap for each word.
///
/// What passes has these properties, on which relocation and native readers rely:
/// - each portion can be walked, and no object crosses a block boundary
/// - every pointer is null or leads to the start of a value, and from a closed object to a closed one
/// - the pointers inside spines, sets, maps, enums and big decimals lead to objects of the right type and length
/// - the bitmaps mark exactly the pointers that are not null
public final class FileCheck {
    private static final int PASSES = 2;
    private static final int PROGRESS_STEP_BYTES = 1 << 24;

    private final Image image;
    private final DoubleConsumer progress;
    private final WordSet valueStarts;
    private final WordSet pointerSlots;
    private final IndexCheck indexes;
    private final KeyTableCheck tables;
    private long walkedBytes;

    private FileCheck(Image image, DoubleConsumer progress) {
        this.image = image;
        this.progress = progress;
        this.valueStarts = new WordSet(image.closed().endOffset());
        this.pointerSlots = new WordSet(image.closed().endOffset());
        this.indexes = new IndexCheck(image);
        this.tables = new KeyTableCheck(image);
    }

    /// Throws at the first fault.
    ///
    /// @param image of the file itself
    /// @param progress told now and then how much is done, from 0 to 1
    public static void verify(Image image, Header header, DoubleConsumer progress) {
        verifyChecksum(image, header);
        FileCheck verifier = new FileCheck(image, progress);
        List<Portion> portions = List.of(image.open(), image.closed());
        portions.forEach(verifier::findValues);
        portions.forEach(verifier::checkObjects);
        if (image.root() != NULL && !verifier.valueStarts.contains(image.offsetOf(image.root()))) {
            throw image.damaged("the root pointer does not lead to the start of a value");
        }
        verifier.checkBitmap(image.open(), header.openBitmapOffset());
        verifier.checkBitmap(image.closed(), header.closedBitmapOffset());
    }

    private static void verifyChecksum(Image image, Header header) {
        long bodyBytes = header.schemaOffset() - Header.BYTES;
        if (Header.checksum(image.memory().asSlice(Header.BYTES, bodyBytes)) != header.bodyChecksum()) {
            throw image.damaged("the objects do not match their checksum");
        }
    }

    private void findValues(Portion portion) {
        for (ObjectWalk object = new ObjectWalk(image, portion); object.next(); advance(object)) {
            if (object.type().form() != Form.FILLER) {
                valueStarts.add(object.offset());
            }
        }
    }

    private void checkObjects(Portion portion) {
        boolean closed = portion.equals(image.closed());
        for (ObjectWalk object = new ObjectWalk(image, portion); object.next(); advance(object)) {
            checkPointers(object, closed);
            if (object.isSpine()) {
                checkLeaves(object);
            }
            checkParts(object);
        }
    }

    private void checkPointers(ObjectWalk object, boolean closed) {
        StoredType type = object.type();
        if (object.isSpine() || (type.isSequence() && type.element() == Slot.POINTER)) {
            for (int offset = OBJECT_HEADER_BYTES; offset < object.sizeBytes(); offset += WORD_BYTES) {
                checkPointer(object, object.offset() + offset, closed);
            }
        }
        for (Field field : type.fields()) {
            if (field.slot() == Slot.POINTER) {
                checkPointer(object, object.offset() + field.offset(), closed);
            }
        }
    }

    private void checkPointer(ObjectWalk holder, long slot, boolean closed) {
        long pointer = image.readLong(slot);
        if (pointer == NULL) {
            return;
        }
        if (!valueStarts.contains(image.offsetOf(pointer))) {
            throw holder.damaged("has a pointer that does not lead to the start of a value");
        }
        if (closed && image.open().hasAddress(pointer)) {
            throw holder.damaged("is closed, but points to an open object");
        }
        pointerSlots.add(slot);
    }

    private void checkLeaves(ObjectWalk spine) {
        Slot element = spine.type().element();
        for (int i = 0; i < Layout.leafCount(spine.payloadBytes()); i++) {
            long slot = spine.offset() + OBJECT_HEADER_BYTES + (long) i * WORD_BYTES;
            long leaf = image.follow(slot, BuiltIns.arrayOf(element));
            if (image.length(leaf, element) != Layout.leafPayloadBytes(spine.payloadBytes(), i) / element.bytes()) {
                throw spine.damaged("has a leaf of the wrong length");
            }
        }
    }

    private void checkParts(ObjectWalk object) {
        long offset = object.offset();
        switch (object.type().form()) {
            case SET -> {
                indexes.check(object);
                tables.check(object);
            }
            case MAP -> image.valuesOf(offset);
            case BIG_DECIMAL -> Contents.unscaled(image, offset);
            case BIG_INTEGER -> {
                if (object.payloadBytes() == 0) {
                    throw object.damaged("has no digits");
                }
            }
            case ENUM -> {
                long name = image.offsetOf(image.readLong(offset + BuiltIns.VALUE_OFFSET));
                if (image.typeAt(name).form() != Form.STRING) {
                    throw object.damaged("has a name that is not a string");
                }
            }
            case ADAPTED -> image.unwrap(object.pointer());
            default -> {}
        }
    }

    private void checkBitmap(Portion portion, long bitmapOffset) {
        for (long done = 0; done < Layout.bitmapBytes(portion.sizeBytes()); done += WORD_BYTES) {
            long covered = portion.offset() + done * Long.SIZE;
            if (image.readLong(bitmapOffset + done) != pointerSlots.cell(covered)) {
                throw image.damaged("the pointer bitmap is wrong for the words from offset " + covered);
            }
        }
    }

    private void advance(ObjectWalk object) {
        long steps = walkedBytes / PROGRESS_STEP_BYTES;
        walkedBytes += object.sizeBytes();
        if (walkedBytes / PROGRESS_STEP_BYTES != steps) {
            progress.accept((double) walkedBytes / PASSES / image.objectBytes());
        }
    }
}
