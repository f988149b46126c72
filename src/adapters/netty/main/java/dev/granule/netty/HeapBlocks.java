package dev.granule.netty;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticHeap;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/// A heap's blocks as Netty wants them: not zeroed, and refused with an [OutOfMemoryError]. Thread-safe.
final class HeapBlocks {
    private final ElasticHeap heap;

    /// All addresses, in the heap's scope. Its slices die with the heap, as the heap's own segments do.
    private final MemorySegment memory;

    HeapBlocks(ElasticHeap heap) {
        this.heap = heap;
        this.memory = MemorySegment.NULL.reinterpret(Long.MAX_VALUE, new HeapScope(heap), null);
    }

    MemorySegment allocate(int sizeBytes) {
        try {
            return memory.asSlice(heap.allocateAddress(sizeBytes), sizeBytes);
        } catch (MemoryLimitException refusal) {
            throw outOfMemory(refusal);
        }
    }

    MemorySegment reallocate(MemorySegment block, int sizeBytes) {
        try {
            return memory.asSlice(heap.reallocateAddress(block.address(), sizeBytes), sizeBytes);
        } catch (MemoryLimitException refusal) {
            throw outOfMemory(refusal);
        }
    }

    void free(MemorySegment block) {
        heap.freeAddress(block.address());
    }

    long usedBytes() {
        return heap.usedBytes();
    }

    private static OutOfMemoryError outOfMemory(MemoryLimitException refusal) {
        OutOfMemoryError error = new OutOfMemoryError(refusal.getMessage());
        error.initCause(refusal);
        return error;
    }

    /// The heap as an arena, since `reinterpret` takes a scope only from one.
    private record HeapScope(ElasticHeap heap) implements Arena {
        @Override
        public MemorySegment.Scope scope() {
            return heap.scope();
        }

        @Override
        public MemorySegment allocate(long byteSize, long byteAlignment) {
            return heap.allocate(byteSize, byteAlignment);
        }

        @Override
        public void close() {
            heap.close();
        }
    }
}
