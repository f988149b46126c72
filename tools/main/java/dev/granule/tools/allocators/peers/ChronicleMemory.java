package dev.granule.tools.allocators.peers;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Padding;
import java.util.Optional;
import net.openhft.chronicle.core.Memory;
import net.openhft.chronicle.core.OS;

/// Chronicle's `OS.memory()`, which is the C library's `malloc` through `Unsafe`, with a count of bytes.
final class ChronicleMemory implements Allocator {
    private static final Memory MEMORY = OS.memory();

    private final Padding padding = new Padding();

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return alignmentBytes <= Long.BYTES
                ? MEMORY.allocate(sizeBytes)
                : padding.align(MEMORY.allocate(sizeBytes + alignmentBytes), alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        MEMORY.freeMemory(padding.release(address), sizeBytes);
    }

    @Override
    public void freeSized(int arena, int block, long address, long sizeBytes) {
        MEMORY.freeMemory(address, sizeBytes);
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new ChronicleMemory());
    }

    @Override
    public String note() {
        return padding.note();
    }
}
