package dev.granule.tools.allocators.peers;

import dev.granule.arena.ElasticArena;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Numbered;

/// What the allocators that keep an [ElasticArena] for each arena of the trace have in common.
abstract class OnElasticArenas implements Allocator {
    final Numbered<ElasticArena> arenas = new Numbered<>();

    abstract ElasticArena newArena(int arena);

    @Override
    public void openArena(int arena) {
        arenas.put(arena, newArena(arena));
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return arenas.get(arena).allocateAddress(sizeBytes, alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        arenas.get(arena).deallocateAddress(address, sizeBytes);
    }

    @Override
    public boolean canReallocate() {
        return true;
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        return arenas.get(arena).reallocateAddress(address, oldSizeBytes, sizeBytes, alignmentBytes);
    }

    @Override
    public boolean closeArena(int arena) {
        arenas.remove(arena).close();
        return true;
    }
}
