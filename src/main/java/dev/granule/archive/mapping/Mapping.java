package dev.granule.archive.mapping;

import static dev.granule.os.SystemCalls.MAP_ANONYMOUS;
import static dev.granule.os.SystemCalls.MAP_FIXED;
import static dev.granule.os.SystemCalls.MAP_FIXED_NOREPLACE;
import static dev.granule.os.SystemCalls.MAP_NORESERVE;
import static dev.granule.os.SystemCalls.MAP_PRIVATE;
import static dev.granule.os.SystemCalls.MAP_SHARED;
import static dev.granule.os.SystemCalls.NO_FILE;
import static dev.granule.os.SystemCalls.PROT_READ;
import static dev.granule.os.SystemCalls.PROT_WRITE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.format.Failures;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Portion;
import dev.granule.os.SystemCallException;
import dev.granule.os.SystemCalls;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.net.URLDecoder;
import java.nio.file.Path;

/// Puts an archive's regions where their pointers are true addresses. All of it is unmapped when the arena closes.
///
/// The range is first reserved as readable zeros, and the portions are mapped over that, so no offset in it can fault.
public final class Mapping {
    private final SystemCalls calls;
    private final ArchiveFile file;
    private final int descriptor;

    /// A file, and the image of its regions at their addresses.
    public record Result(ArchiveFile file, Image image) {}

    private Mapping(SystemCalls calls, ArchiveFile file, int descriptor) {
        this.calls = calls;
        this.file = file;
        this.descriptor = descriptor;
    }

    /// Maps through `calls`, at the requested address if that is free.
    public static Result map(Path path, Arena arena, SystemCalls calls, Failures failures) throws IOException {
        // For the JDK's exceptions, if there is no such file or it is no archive.
        ArchiveFile.map(path, arena, failures);
        try {
            int descriptor = calls.openReadOnly(nameOf(path));
            try {
                // By its descriptor, in case a writer has replaced the file meanwhile.
                ArchiveFile file = ArchiveFile.map(Path.of("/proc/self/fd/" + descriptor), arena, failures);
                return new Result(file, new Mapping(calls, file, descriptor).map(arena));
            } finally {
                calls.close(descriptor);
            }
        } catch (SystemCallException e) {
            throw new IOException(path + ": " + e.getMessage(), e);
        }
    }

    /// The bytes by which the JDK knows a file. Its string will not do: that may be relative to another folder than
    /// the process's own, and has lost the bytes that the locale cannot decode. Its URI is absolute, and escapes
    /// them.
    private static byte[] nameOf(Path path) {
        return URLDecoder.decode(path.toUri().getRawPath().replace("+", "%2B"), ISO_8859_1)
                .getBytes(ISO_8859_1);
    }

    /// The portable way: reads the regions into memory, and relocates them.
    public static Result copy(Path path, Arena arena, Failures failures) throws IOException {
        ArchiveFile file = ArchiveFile.map(path, arena, failures);
        file.verify(_ -> {});
        Header header = file.header();
        // The copy leaves out the gap between the portions, which can be nearly as large as a region.
        MemorySegment range = arena.allocate(header.openBytes() + header.closedBytes(), Layout.WORD_BYTES);
        MemorySegment bytes = file.image().memory();
        MemorySegment.copy(bytes, header.open().offset(), range, 0, header.openBytes());
        MemorySegment.copy(bytes, header.closed().offset(), range, header.openBytes(), header.closedBytes());
        return new Result(file, Relocation.apply(file, range, header.openBytes()));
    }

    private Image map(Arena arena) {
        Header header = file.header();
        long sizeBytes = Math.max(calls.pageBytes(), header.endAddress() - header.requestedAddress());
        long address = reserve(header.requestedAddress(), sizeBytes);
        SystemCalls unmapper = calls;
        MemorySegment range = MemorySegment.ofAddress(address)
                .reinterpret(sizeBytes, arena, _ -> unmapper.munmap(address, sizeBytes));
        long shiftBytes = address - header.requestedAddress();
        if (shiftBytes != 0) {
            // Relocation writes wherever the bitmap says, so the bitmap must be checked first.
            file.verify(_ -> {});
        }
        map(header.open(), shiftBytes, true);
        map(header.closed(), shiftBytes, shiftBytes != 0);
        Image image = Relocation.apply(file, range, header.closedAddress() - header.requestedAddress());
        if (shiftBytes != 0 && header.closedBytes() > 0) {
            calls.mprotect(image.closed().address(), header.closedBytes(), PROT_READ);
        }
        return image;
    }

    /// A kernel before 4.17 takes the address as a hint, and so may answer with another, which serves as well.
    private long reserve(long address, long sizeBytes) {
        int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        try {
            return calls.mmap(address, sizeBytes, PROT_READ, flags | MAP_FIXED_NOREPLACE, NO_FILE, 0);
        } catch (SystemCallException takenOrOutOfReach) {
            return calls.mmap(0, sizeBytes, PROT_READ, flags, NO_FILE, 0);
        }
    }

    private void map(Portion portion, long shiftBytes, boolean writable) {
        if (portion.sizeBytes() > 0) {
            int protection = writable ? PROT_READ | PROT_WRITE : PROT_READ;
            int flags = MAP_FIXED | (writable ? MAP_PRIVATE : MAP_SHARED);
            calls.mmap(
                    portion.address() + shiftBytes,
                    portion.sizeBytes(),
                    protection,
                    flags,
                    descriptor,
                    portion.offset());
        }
    }
}
