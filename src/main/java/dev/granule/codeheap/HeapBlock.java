package dev.granule.codeheap;

import dev.granule.codeheap.snapshot.UsedBlock;

/// A used block as it was at one moment. Immutable; it does not keep the block alive.
///
/// @param address the raw address of its contents
/// @param sizeBytes the space that it takes: whole segments, its header included
/// @param info its label
public record HeapBlock(long address, long sizeBytes, BlockInfo info) {
    static HeapBlock of(UsedBlock block) {
        return new HeapBlock(block.address(), block.sizeBytes(), BlockInfo.of(block.label()));
    }
}
