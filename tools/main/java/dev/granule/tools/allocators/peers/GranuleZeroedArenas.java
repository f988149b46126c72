package dev.granule.tools.allocators.peers;

import dev.granule.arena.ElasticSpace;
import dev.granule.tools.allocators.Allocator;
import java.lang.foreign.MemorySegment;
import java.util.Optional;

/// The same arenas as their users call them: each block is a zeroed segment, as it is in [JdkArenas].
final class GranuleZeroedArenas extends GranuleArenas {
    GranuleZeroedArenas(ElasticSpace space) {
        super(space);
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return arenas.get(arena).allocate(sizeBytes, alignmentBytes).address();
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        arenas.get(arena).deallocate(segment(arena, address, sizeBytes));
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        return arenas.get(arena)
                .reallocate(segment(arena, address, oldSizeBytes), sizeBytes, alignmentBytes)
                .address();
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new GranuleZeroedArenas(space));
    }

    @Override
    public String note() {
        return "always zeroes its blocks; " + super.note();
    }

    /// The replay keeps only addresses, for every allocator alike.
    private MemorySegment segment(int arena, long address, long sizeBytes) {
        return MemorySegment.ofAddress(address).reinterpret(sizeBytes, arenas.get(arena), null);
    }
}
