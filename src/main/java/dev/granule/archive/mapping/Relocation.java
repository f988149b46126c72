package dev.granule.archive.mapping;

import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.format.ArchiveFile;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import java.lang.foreign.MemorySegment;

/// Moves the pointers of a verified file to where its regions really are.
final class Relocation {
    private Relocation() {}

    /// Returns the image of the regions in `range`. At the requested address it writes nothing.
    static Image apply(ArchiveFile file, MemorySegment range) {
        Header header = file.header();
        long shiftBytes = range.address() - header.requestedAddress();
        Portion open = new Portion(range.address(), 0, header.openBytes());
        long closedOffset = header.closedAddress() - header.requestedAddress();
        Portion closed = new Portion(range.address() + closedOffset, closedOffset, header.closedBytes());
        if (shiftBytes != 0) {
            MemorySegment bytes = file.image().memory();
            shift(range.asSlice(0, open.sizeBytes()), bytes.asSlice(header.openBitmapOffset()), shiftBytes);
            shift(
                    range.asSlice(closedOffset, closed.sizeBytes()),
                    bytes.asSlice(header.closedBitmapOffset()),
                    shiftBytes);
        }
        long root = header.root() == Layout.NULL ? Layout.NULL : header.root() + shiftBytes;
        return file.image().movedTo(range, open, closed, root);
    }

    private static void shift(MemorySegment portion, MemorySegment bitmap, long shiftBytes) {
        for (long cell = 0; cell < Layout.bitmapBytes(portion.byteSize()) / WORD_BYTES; cell++) {
            for (long bits = bitmap.getAtIndex(I64, cell); bits != 0; bits &= bits - 1) {
                long word = cell * Long.SIZE + Long.numberOfTrailingZeros(bits);
                portion.setAtIndex(I64, word, portion.getAtIndex(I64, word) + shiftBytes);
            }
        }
    }
}
