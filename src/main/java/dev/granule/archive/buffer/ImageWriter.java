package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.buffer.BlockBuffer.Block;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.Schema;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleConsumer;
import java.util.zip.CRC32C;

/// Turns a finished buffer into a file: computes the requested addresses, rewrites each pointer, and writes it all.
public final class ImageWriter {
    private final ImageBuilder image;
    private final FileChannel file;
    private final Header layout;
    private final CRC32C bodyChecksum = new CRC32C();
    private final ByteBuffer bitmap =
            ByteBuffer.allocate(Layout.BLOCK_BYTES / Long.SIZE).order(ByteOrder.LITTLE_ENDIAN);

    private ImageWriter(ImageBuilder image, FileChannel file, Header layout) {
        this.image = image;
        this.file = file;
        this.layout = layout;
    }

    /// Replaces `target` atomically. The image cannot be used afterwards.
    ///
    /// @param progress told now and then how much is written, from 0 to 1
    public static void write(ImageBuilder image, long root, Placement placement, Path target, DoubleConsumer progress)
            throws IOException {
        byte[] schema = Schema.encode(image.declared);
        if (schema.length > Schema.MAX_BYTES) {
            throw new IllegalArgumentException(
                    "the names of the types and fields exceed " + Schema.MAX_BYTES + " bytes");
        }
        CRC32C content = new CRC32C();
        content.update(schema);
        int schemaChecksum = (int) content.getValue();
        for (BlockBuffer portion : List.of(image.open, image.closed)) {
            portion.seal();
            portion.blocks().forEach(block -> content.update(used(block)));
        }
        long openBytes = image.open.sizeBytes();
        long closedBytes = image.closed.sizeBytes();
        long address = placement.requestedAddress(openBytes, closedBytes, (int) content.getValue());
        Header layout = new Header(
                address, placement.regionBytes(), openBytes, closedBytes, schema.length, 0, 0, schemaChecksum);
        AtomicFile.replace(target, file -> new ImageWriter(image, file, layout).writeAll(root, schema, progress));
    }

    private void writeAll(long root, byte[] schema, DoubleConsumer progress) throws IOException {
        file.position(Header.BYTES);
        writeObjects(image.open, layout.open(), progress);
        writeObjects(image.closed, layout.closed(), progress);
        writeBitmap(image.open);
        writeBitmap(image.closed);
        write(ByteBuffer.wrap(schema));
        file.position(0);
        write(ByteBuffer.wrap(layout.with(root == Layout.NULL ? root : addressOf(root), (int) bodyChecksum.getValue())
                .encode()));
    }

    private void writeObjects(BlockBuffer buffer, Portion portion, DoubleConsumer progress) throws IOException {
        writeBody(ByteBuffer.allocate((int) (portion.offset() - file.position())));
        for (Block block : buffer.blocks()) {
            relocate(block);
            writeBody(used(block));
            progress.accept((double) file.position() / layout.fileBytes());
        }
    }

    private void relocate(Block block) {
        for (int cell = 0; cell < block.bitmap.length; cell++) {
            for (long bits = block.bitmap[cell]; bits != 0; bits &= bits - 1) {
                long offset = ((long) cell * Long.SIZE + Long.numberOfTrailingZeros(bits)) * WORD_BYTES;
                block.bytes.set(I64, offset, addressOf(block.bytes.get(I64, offset)));
            }
        }
    }

    private long addressOf(long position) {
        return (image.open.holds(position) ? layout.requestedAddress() : layout.closedAddress())
                + (position & BlockBuffer.OFFSET_MASK);
    }

    private void writeBitmap(BlockBuffer buffer) throws IOException {
        for (Block block : buffer.blocks()) {
            bitmap.clear().asLongBuffer().put(block.bitmap);
            writeBody(bitmap.limit((int) Layout.bitmapBytes(block.top)));
        }
    }

    private void writeBody(ByteBuffer bytes) throws IOException {
        bodyChecksum.update(bytes.duplicate());
        write(bytes);
    }

    private void write(ByteBuffer bytes) throws IOException {
        while (bytes.hasRemaining()) {
            file.write(bytes);
        }
    }

    private static ByteBuffer used(Block block) {
        return block.bytes.asSlice(0, block.top).asByteBuffer();
    }
}
