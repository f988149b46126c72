package dev.granule.tools.allocators;

import java.lang.foreign.MemorySegment;

/// The same arenas as their users call them: each block is a zeroed segment, as it is in [JdkArenas].
final class GranuleZeroedArenas extends GranuleArenas {
    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return arena(arena).allocate(sizeBytes, alignmentBytes).address();
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        arena(arena).deallocate(segment(arena, address, sizeBytes));
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        return arena(arena)
                .reallocate(segment(arena, address, oldSizeBytes), sizeBytes, alignmentBytes)
                .address();
    }

    @Override
    public String note() {
        return "always zeroes its blocks";
    }

    /// The replay keeps only addresses, for every allocator alike.
    private MemorySegment segment(int arena, long address, long sizeBytes) {
        return MemorySegment.ofAddress(address).reinterpret(sizeBytes, arena(arena), null);
    }
}
