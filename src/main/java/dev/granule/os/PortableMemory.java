package dev.granule.os;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.SPARSE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.agrona.BitUtil;

/// [VirtualMemory] on plain JDK calls, for every operating system.
///
/// A reservation is a copy-on-write mapping of an empty sparse file that is deleted at once. That is the JDK's only way
/// to zeroed pages that cost nothing until touched; nothing is ever written to the file. The JDK cannot return single
/// pages, so [#uncommit] only zeroes them, and memory goes back when the whole reservation is released.
final class PortableMemory implements VirtualMemory {
    /// No page is returned singly, so the real page size does not matter.
    private static final long PAGE_BYTES = 4096;

    private final Map<Long, Arena> mappings = new ConcurrentHashMap<>();

    @Override
    public long pageBytes() {
        return PAGE_BYTES;
    }

    @Override
    public long reserve(long sizeBytes, long alignmentBytes) {
        // An interrupted thread's channel would close itself, and allocation is not an interruptible operation.
        boolean interrupted = Thread.interrupted();
        Arena mapping = Arena.ofShared();
        try {
            long address = BitUtil.align(mapEmptyFile(sizeBytes + alignmentBytes, mapping), alignmentBytes);
            mappings.put(address, mapping);
            return address;
        } catch (IOException | IllegalArgumentException e) {
            mapping.close();
            throw new SystemCallException("mapping a temporary file", SystemCallException.ENOMEM, e.toString(), e);
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    @Override
    public void open(long address, long sizeBytes) {
        // The whole mapping is accessible from the start.
    }

    @Override
    public void uncommit(long address, long sizeBytes) {
        RawMemory.zeroWhereDirty(address, sizeBytes);
    }

    @Override
    public void release(long address, long sizeBytes) {
        Objects.requireNonNull(mappings.remove(address), "not a reservation").close();
    }

    private static long mapEmptyFile(long sizeBytes, Arena mapping) throws IOException {
        Path file = Path.of(System.getProperty("java.io.tmpdir"), "granule-" + UUID.randomUUID());
        try (FileChannel channel = FileChannel.open(file, Set.of(CREATE_NEW, SPARSE, READ, WRITE, DELETE_ON_CLOSE))) {
            return channel.map(FileChannel.MapMode.PRIVATE, 0, sizeBytes, mapping)
                    .address();
        }
    }
}
