package dev.granule.archive.verify;

import static dev.granule.archive.format.Layout.BLOCK_BYTES;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.StoredType;

/// Steps through a portion object by object, fillers included, and checks that each lies inside one block.
public final class ObjectWalk {
    private final Image image;
    private final Portion portion;
    private long offset;
    private StoredType type = BuiltIns.FILLER;
    private int sizeBytes;
    private long payloadBytes;

    public ObjectWalk(Image image, Portion portion) {
        this.image = image;
        this.portion = portion;
        this.offset = portion.offset();
    }

    /// Moves to the next object, or returns false at the end.
    public boolean next() {
        offset += sizeBytes;
        if (offset == portion.endOffset()) {
            sizeBytes = 0;
            return false;
        }
        type = image.readInt(offset) == BuiltIns.FILLER.id() ? BuiltIns.FILLER : image.typeAt(offset);
        payloadBytes =
                (long) image.length(offset, type.element()) * type.element().bytes();
        sizeBytes = type.isSequence() ? Layout.sequenceBytes(payloadBytes) : type.sizeBytes();
        boolean mayBeLong = type.isSequence() && type.form() != Form.FILLER;
        if (!mayBeLong && payloadBytes > (type.isSequence() ? Layout.LEAF_BYTES : 0)) {
            throw damaged("has a length that it cannot have");
        }
        if ((offset - portion.offset()) % BLOCK_BYTES + sizeBytes > BLOCK_BYTES) {
            throw damaged("crosses a block boundary");
        }
        if (offset + sizeBytes > portion.endOffset()) {
            throw damaged("runs past the end of its portion");
        }
        return true;
    }

    public long offset() {
        return offset;
    }

    public long pointer() {
        return portion.address() + offset - portion.offset();
    }

    public StoredType type() {
        return type;
    }

    public int sizeBytes() {
        return sizeBytes;
    }

    /// The size of all of a sequence's elements, wherever they lie; zero for a structure.
    public long payloadBytes() {
        return payloadBytes;
    }

    /// Whether the object is a long sequence, which holds only the pointers to its leaves.
    public boolean isSpine() {
        return payloadBytes > Layout.LEAF_BYTES;
    }

    RuntimeException damaged(String fault) {
        return image.damaged("the " + type + " at offset " + offset + " " + fault);
    }
}
