package dev.granule.archive.mapping;

import static dev.granule.archive.file.Transfers.HUGE_PAGE_BYTES;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import org.jspecify.annotations.Nullable;

/// Brings a mapped file into memory. Thread-safe.
///
/// `MemorySegment.load` alone has Linux cache the file in small pages, and each random read then misses the processor's
/// table of pages. Long reads let it use huge ones, so those come first.
///
/// @param fileKey tells whether `path` still leads to the file that was mapped; null if the system cannot tell
public record Preloader(Path path, @Nullable Object fileKey) {
    void load(MemorySegment mapping) {
        if (!mapping.isMapped()) {
            return;
        }
        try {
            if (fileKey != null
                    && fileKey.equals(Files.readAttributes(path, BasicFileAttributes.class)
                            .fileKey())) {
                readThrough(mapping.byteSize());
            }
        } catch (IOException goneOrInterrupted) {
            // The mapping does not need the path, and loads the same bytes.
        }
        mapping.load();
    }

    private void readThrough(long sizeBytes) throws IOException {
        try (FileChannel file = FileChannel.open(path);
                Arena arena = Arena.ofConfined()) {
            ByteBuffer discarded =
                    arena.allocate(Math.min(HUGE_PAGE_BYTES, sizeBytes)).asByteBuffer();
            for (long offset = 0; offset < sizeBytes; offset += HUGE_PAGE_BYTES) {
                file.read(discarded.clear(), offset);
            }
        }
    }
}
