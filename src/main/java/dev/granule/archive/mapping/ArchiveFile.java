package dev.granule.archive.mapping;

import static dev.granule.archive.format.Layout.BLOCK_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.file.Transfers;
import dev.granule.archive.format.Failures;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.verify.FileCheck;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.function.DoubleConsumer;

/// A file that is mapped read-only wherever the system likes, with its header and schema checked.
public record ArchiveFile(Header header, Image image) {
    /// Maps a file for as long as `arena` is open. The time does not depend on the size of the objects.
    public static ArchiveFile map(Path path, Arena arena, Failures failures) throws IOException {
        // Opening a pipe would block.
        if (!Files.readAttributes(path, BasicFileAttributes.class).isRegularFile()) {
            throw new FileSystemException(path.toString(), null, "is not a regular file");
        }
        try (FileChannel channel = FileChannel.open(path)) {
            long size = channel.size();
            // Reading these two costs less than mapping their pages, which nothing else needs.
            byte[] start = read(channel, 0, Math.min(size, Header.BYTES));
            Header header = Header.read(MemorySegment.ofArray(start), size, failures);
            byte[] schema = read(channel, header.schemaOffset(), header.schemaBytes());
            MemorySegment bytes =
                    isOnDisk(path) ? channel.map(FileChannel.MapMode.READ_ONLY, 0, size, arena) : read(channel, arena);
            return new ArchiveFile(header, Image.of(bytes, header, schema, failures));
        }
    }

    /// Whether a path belongs to the operating system, and not to a file system such as that of a zip file.
    public static boolean isOnDisk(Path path) {
        return path.getFileSystem().equals(FileSystems.getDefault());
    }

    private static byte[] read(FileChannel channel, long offset, long sizeBytes) throws IOException {
        byte[] bytes = new byte[(int) sizeBytes];
        Transfers.read(channel, ByteBuffer.wrap(bytes), offset);
        return bytes;
    }

    private static MemorySegment read(FileChannel channel, Arena arena) throws IOException {
        MemorySegment bytes = arena.allocate(channel.size(), WORD_BYTES);
        for (long done = 0; done < bytes.byteSize(); done += BLOCK_BYTES) {
            Transfers.read(
                    channel,
                    bytes.asSlice(done, Math.min(BLOCK_BYTES, bytes.byteSize() - done))
                            .asByteBuffer(),
                    done);
        }
        return bytes.asReadOnly();
    }

    public void verify(DoubleConsumer progress) {
        FileCheck.verify(image, header, progress);
    }
}
