package dev.granule.tools.allocators.malloc;

import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.Allocator;
import java.util.Optional;
import java.util.function.Supplier;

/// A C allocator. The supplier reads a constant, so once it is inlined the JIT calls the library directly.
public class Malloc implements Allocator {
    private final Supplier<NativeMalloc> library;

    public Malloc(Supplier<NativeMalloc> library) {
        this.library = library;
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return alignmentBytes <= Long.BYTES
                ? library.get().malloc(sizeBytes)
                : allocateAligned(sizeBytes, alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        library.get().free(address);
    }

    @Override
    public void freeSized(int arena, int block, long address, long sizeBytes) {
        library.get().freeSized(address, sizeBytes);
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(this);
    }

    @Override
    public boolean canReallocate() {
        return true;
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        if (alignmentBytes <= Long.BYTES) {
            return library.get().realloc(address, sizeBytes);
        }
        // C has no realloc that keeps an alignment.
        long moved = allocate(arena, block, sizeBytes, alignmentBytes);
        if (moved != 0) {
            RawMemory.copy(address, moved, Math.min(oldSizeBytes, sizeBytes));
            free(arena, block, address, oldSizeBytes);
        }
        return moved;
    }

    /// mimalloc 2.0.9 misaligns some blocks whose size is a multiple of their alignment. One byte more avoids that.
    long allocateAligned(long sizeBytes, long alignmentBytes) {
        long address = library.get().memalign(alignmentBytes, sizeBytes);
        if ((address & (alignmentBytes - 1)) == 0) {
            return address;
        }
        library.get().free(address);
        return library.get().memalign(alignmentBytes, sizeBytes + 1);
    }
}
