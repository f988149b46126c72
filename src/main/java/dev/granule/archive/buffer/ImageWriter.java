package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.BLOCK_BYTES;
import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.file.Transfers;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.Schema;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/// Turns a finished buffer into a file: computes the requested addresses, rewrites each pointer, and writes it all.
///
/// It takes one block at a time, from memory or from the file itself, and finds the pointers by walking its objects.
public final class ImageWriter {
    private static final int BITMAP_BYTES = BLOCK_BYTES / Long.SIZE;

    private final ImageBuilder image;
    private final FileChannel file;
    private final Header layout;
    private final long closedAddress;
    private final CRC32C bodyChecksum = new CRC32C();

    /// The body's bytes that are still to be written, up to the next multiple of a huge page in the file.
    private final ByteBuffer pending;

    private long pendingOffset;

    /// By type number: the size of a structure, or 0; the size and kind of its elements; a structure's pointers.
    private final int[] structureBytes;

    private final int[] elementBytes;
    private final boolean[] holdsPointers;
    private final int[][] pointerOffsets;

    /// Marks the pointers of the current block.
    private final long[] bitmap = new long[BITMAP_BYTES / WORD_BYTES];

    private final ByteBuffer bitmapBytes = ByteBuffer.allocate(BITMAP_BYTES).order(ByteOrder.LITTLE_ENDIAN);

    private ImageWriter(ImageBuilder image, FileChannel file, Header layout) {
        this.image = image;
        this.file = file;
        this.layout = layout;
        this.closedAddress = layout.closedAddress();
        this.pending = image.memory
                .allocate(Math.min(BlockBuffer.HUGE_PAGE_BYTES, layout.fileBytes()))
                .asByteBuffer()
                .position(Header.BYTES);
        int typeCount = Schema.FIRST_DECLARED_ID + image.declared.size();
        this.structureBytes = new int[typeCount];
        this.elementBytes = new int[typeCount];
        this.holdsPointers = new boolean[typeCount];
        this.pointerOffsets = new int[typeCount][];
        Stream.concat(BuiltIns.ALL.stream(), image.declared.stream()).forEach(type -> {
            structureBytes[type.id()] = type.sizeBytes();
            elementBytes[type.id()] = type.element().bytes();
            holdsPointers[type.id()] = type.element() == Slot.POINTER;
            pointerOffsets[type.id()] = type.fields().stream()
                    .filter(field -> field.slot() == Slot.POINTER)
                    .mapToInt(StoredType.Field::offset)
                    .toArray();
        });
    }

    /// Writes the archive into a file that holds nothing but the blocks that the image has moved there. The image
    /// cannot be used afterwards.
    ///
    /// @param progress told now and then how much is written, from 0 to 1
    public static void write(
            ImageBuilder image, long root, Placement placement, FileChannel file, DoubleConsumer progress)
            throws IOException {
        byte[] schema = Schema.encode(image.declared);
        if (schema.length > Schema.MAX_BYTES) {
            throw new IllegalArgumentException(
                    "the names of the types and fields exceed " + Schema.MAX_BYTES + " bytes");
        }
        CRC32C content = new CRC32C();
        content.update(schema);
        int schemaChecksum = (int) content.getValue();
        image.open.seal(content);
        image.closed.seal(content);
        long openBytes = image.open.sizeBytes();
        long closedBytes = image.closed.sizeBytes();
        long address = placement.requestedAddress(openBytes, closedBytes, (int) content.getValue());
        Header layout = new Header(
                address, placement.regionBytes(), openBytes, closedBytes, schema.length, 0, 0, schemaChecksum);
        new ImageWriter(image, file, layout).writeAll(root, schema, progress);
    }

    private void writeAll(long root, byte[] schema, DoubleConsumer progress) throws IOException {
        writeZeros(layout.open().offset() - Header.BYTES);
        writeObjects(image.open, layout.open(), layout.openBitmapOffset(), progress);
        writeZeros(layout.closed().offset() - layout.open().endOffset());
        writeObjects(image.closed, layout.closed(), layout.closedBitmapOffset(), progress);
        flush();
        // The bitmaps were written along with their blocks, but they come after all blocks in the checksum.
        for (long at = layout.openBitmapOffset(); at < layout.schemaOffset(); at += BITMAP_BYTES) {
            Transfers.read(
                    file, bitmapBytes.clear().limit((int) Math.min(BITMAP_BYTES, layout.schemaOffset() - at)), at);
            bodyChecksum.update(bitmapBytes.flip());
        }
        Transfers.write(file, ByteBuffer.wrap(schema), layout.schemaOffset());
        file.truncate(layout.fileBytes());
        Header header = layout.with(root == NULL ? root : addressOf(root), (int) bodyChecksum.getValue());
        Transfers.write(file, ByteBuffer.wrap(header.encode()), 0);
    }

    private void writeZeros(long count) throws IOException {
        writeBody(ByteBuffer.allocate((int) count));
    }

    private void writeObjects(BlockBuffer buffer, Portion portion, long bitmapOffset, DoubleConsumer progress)
            throws IOException {
        for (int number = 0; number < buffer.blockCount(); number++) {
            MemorySegment block = buffer.load(number);
            long offset = portion.offset() + (long) number * BLOCK_BYTES;
            relocate(block);
            writeBody(block.asByteBuffer());
            bitmapBytes.clear().asLongBuffer().put(bitmap);
            bitmapBytes.limit((int) Layout.bitmapBytes(block.byteSize()));
            Transfers.write(file, bitmapBytes, bitmapOffset + (long) number * BITMAP_BYTES);
            progress.accept((double) offset / layout.fileBytes());
        }
    }

    private void relocate(MemorySegment block) {
        Arrays.fill(bitmap, 0);
        int end = (int) block.byteSize();
        for (int object = 0; object < end; ) {
            long header = block.get(I64, object);
            int id = (int) header;
            int sizeBytes = structureBytes[id];
            if (sizeBytes != 0) {
                for (int offset : pointerOffsets[id]) {
                    relocate(block, object + offset);
                }
            } else {
                long payloadBytes = (header >>> Integer.SIZE) * elementBytes[id];
                sizeBytes = Layout.sequenceBytes(payloadBytes);
                if (holdsPointers[id] || payloadBytes > LEAF_BYTES) {
                    for (int offset = OBJECT_HEADER_BYTES; offset < sizeBytes; offset += WORD_BYTES) {
                        relocate(block, object + offset);
                    }
                }
            }
            object += sizeBytes;
        }
    }

    private void relocate(MemorySegment block, int slot) {
        long position = block.get(I64, slot);
        if (position != NULL) {
            block.set(I64, slot, addressOf(position));
            int word = slot / WORD_BYTES;
            bitmap[word / Long.SIZE] |= 1L << word;
        }
    }

    private long addressOf(long position) {
        return (image.open.holds(position) ? layout.requestedAddress() : closedAddress)
                + (position & BlockBuffer.OFFSET_MASK);
    }

    /// Appends to the body. The file is never written beyond the block that was loaded last.
    private void writeBody(ByteBuffer bytes) throws IOException {
        bodyChecksum.update(bytes.duplicate());
        while (bytes.hasRemaining()) {
            int count = Math.min(bytes.remaining(), pending.remaining());
            pending.put(bytes.slice(bytes.position(), count));
            bytes.position(bytes.position() + count);
            if (!pending.hasRemaining()) {
                flush();
            }
        }
    }

    private void flush() throws IOException {
        Transfers.write(file, pending.flip(), pendingOffset);
        pendingOffset += pending.limit();
        pending.clear();
    }
}
