package dev.granule.tools.allocators.peers;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.SpaceStats;
import dev.granule.tools.allocators.Allocator;
import java.util.Map;
import java.util.Optional;

/// One [ElasticHeap] for all blocks and threads, by raw address, in a space with the default settings.
final class GranuleHeap implements Allocator {
    private final ElasticSpace space = GranuleArenas.newSpace();
    private final ElasticHeap heap = space.newHeap();

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return heap.allocateAddress(sizeBytes, alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        heap.freeAddress(address);
    }

    @Override
    public boolean canReallocate() {
        return true;
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        return heap.reallocateAddress(address, sizeBytes, alignmentBytes);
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
    public Map<String, Long> figures() {
        SpaceStats stats = space.stats();
        return Map.of(PEAK_COMMITTED, stats.peakCommittedBytes(), END_COMMITTED, stats.committedBytes());
    }

    @Override
    public void close() {
        heap.close();
        space.close();
    }
}
