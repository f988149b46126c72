package dev.granule.archive.mapping;

import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import java.lang.foreign.MemorySegment;

/// Moves the pointers of a verified file to where its regions really are.
final class Relocation {
    private final long requestedClosedAddress;
    private final long openShiftBytes;
    private final long closedShiftBytes;

    private Relocation(Header header, Portion open, Portion closed) {
        this.requestedClosedAddress = header.closedAddress();
        this.openShiftBytes = open.address() - header.requestedAddress();
        this.closedShiftBytes = closed.address() - requestedClosedAddress;
    }

    /// Returns the image of the portions in `range`: the open one at its start, and the closed one at
    /// `closedOffset`. At the requested addresses it writes nothing.
    static Image apply(ArchiveFile file, MemorySegment range, long closedOffset) {
        Header header = file.header();
        Portion open = new Portion(range.address(), 0, header.openBytes());
        Portion closed = new Portion(range.address() + closedOffset, closedOffset, header.closedBytes());
        Relocation relocation = new Relocation(header, open, closed);
        if (relocation.openShiftBytes != 0 || relocation.closedShiftBytes != 0) {
            MemorySegment bytes = file.image().memory();
            relocation.shift(range.asSlice(0, open.sizeBytes()), bytes.asSlice(header.openBitmapOffset()));
            relocation.shift(
                    range.asSlice(closedOffset, closed.sizeBytes()), bytes.asSlice(header.closedBitmapOffset()));
        }
        long root = header.root() == Layout.NULL ? Layout.NULL : relocation.moved(header.root());
        return file.image().movedTo(range, open, closed, root);
    }

    private void shift(MemorySegment portion, MemorySegment bitmap) {
        for (long cell = 0; cell < Layout.bitmapBytes(portion.byteSize()) / WORD_BYTES; cell++) {
            for (long bits = bitmap.getAtIndex(I64, cell); bits != 0; bits &= bits - 1) {
                long word = cell * Long.SIZE + Long.numberOfTrailingZeros(bits);
                portion.setAtIndex(I64, word, moved(portion.getAtIndex(I64, word)));
            }
        }
    }

    private long moved(long pointer) {
        return pointer + (pointer < requestedClosedAddress ? openShiftBytes : closedShiftBytes);
    }
}
