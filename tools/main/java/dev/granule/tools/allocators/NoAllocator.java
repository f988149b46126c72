package dev.granule.tools.allocators;

import java.util.Optional;

/// Does nothing, so that a replay on it measures the replay's own work. Its addresses must not be touched.
public final class NoAllocator implements Allocator {
    private static final long ANY_ADDRESS = 1;

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return ANY_ADDRESS;
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {}

    @Override
    public boolean canReallocate() {
        return true;
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        return ANY_ADDRESS;
    }

    @Override
    public boolean closeArena(int arena) {
        return true;
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(this);
    }
}
