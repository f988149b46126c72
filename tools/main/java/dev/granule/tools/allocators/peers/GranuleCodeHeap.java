package dev.granule.tools.allocators.peers;

import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.CodeHeapStats;
import dev.granule.tools.allocators.Allocator;
import java.util.Map;
import java.util.Optional;

/// One [CodeHeap] for all blocks, set up for general use: the smallest segments, and as many as it can have.
final class GranuleCodeHeap implements Allocator {
    private final CodeHeap heap = CodeHeap.builder()
            .name("replay")
            .segmentSize(16)
            .capacity(16L << 30)
            .build();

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
        CodeHeapStats stats = heap.stats();
        return Map.of(PEAK_COMMITTED, stats.peakCommittedBytes(), END_COMMITTED, stats.committedBytes());
    }

    @Override
    public void close() {
        heap.close();
    }
}
