package dev.granule.archive.mapping;

import dev.granule.archive.format.Failures;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.verify.FileCheck;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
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
            MemorySegment bytes = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena);
            Header header = Header.read(bytes, failures);
            return new ArchiveFile(header, Image.of(bytes, header, failures));
        }
    }

    public void verify(DoubleConsumer progress) {
        FileCheck.verify(image, header, progress);
    }
}
