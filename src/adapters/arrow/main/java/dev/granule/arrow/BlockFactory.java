package dev.granule.arrow;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticHeap;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.ReferenceManager;

/// Gives Arrow one block of a heap for each allocation.
final class BlockFactory implements AllocationManager.Factory {
    /// What Arrow's format recommends: a cache line, and the widest vector register.
    private static final long ALIGNMENT_BYTES = 64;

    private final ElasticHeap heap;

    BlockFactory(ElasticHeap heap) {
        this.heap = heap;
    }

    /// The block comes first. A manager's constructor enters it in the allocator's books, where a refusal would
    /// leave it as a leak.
    @Override
    public AllocationManager create(BufferAllocator allocator, long sizeBytes) {
        long address = allocate(sizeBytes);
        try {
            return new Block(allocator, heap, address, sizeBytes);
        } catch (RuntimeException | Error failure) {
            heap.freeAddress(address);
            throw failure;
        }
    }

    @Override
    public ArrowBuf empty() {
        return new ArrowBuf(ReferenceManager.NO_OP, null, 0, 0);
    }

    private long allocate(long sizeBytes) {
        try {
            return heap.allocateAddress(sizeBytes, ALIGNMENT_BYTES);
        } catch (MemoryLimitException refusal) {
            throw new OutOfMemoryException(refusal.getMessage(), refusal);
        }
    }

    private static final class Block extends AllocationManager {
        private final ElasticHeap heap;
        private final long address;
        private final long sizeBytes;

        Block(BufferAllocator allocator, ElasticHeap heap, long address, long sizeBytes) {
            super(allocator);
            this.heap = heap;
            this.address = address;
            this.sizeBytes = sizeBytes;
        }

        /// The size that was asked for, not the block's: Arrow charged that one, and credits this one.
        @Override
        public long getSize() {
            return sizeBytes;
        }

        @Override
        protected long memoryAddress() {
            return address;
        }

        @Override
        protected void release0() {
            heap.freeAddress(address);
        }
    }
}
