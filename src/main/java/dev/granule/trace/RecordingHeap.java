package dev.granule.trace;

import dev.granule.arena.ElasticHeap;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// An [ElasticHeap] whose calls go into a trace. Get one from [TraceRecorder#wrap(ElasticHeap)]. Thread-safe.
///
/// Each method is the heap's own, with the same ownership of blocks and the same exceptions; a call that throws is not
/// recorded. The free of a block that was allocated on the heap directly is not recorded either. A block that is freed
/// there directly stays live in the trace until its address is used again.
///
/// It keeps about 80 bytes on the Java heap for each live block.
public final class RecordingHeap implements SegmentAllocator, AutoCloseable {
    /// In the trace a heap's blocks belong to no arena, as those of `malloc` do.
    private static final String NO_ARENA = "";

    /// What the trace says where the caller asked for no alignment.
    private static final long WORD_BYTES = Long.BYTES;

    private final ElasticHeap heap;
    private final TraceRows rows;

    /// The trace's id of each live block, by its address. An entry is removed before the heap can hand the address
    /// to another thread.
    private final Map<Long, Long> ids = new ConcurrentHashMap<>();

    RecordingHeap(ElasticHeap heap, TraceRows rows) {
        this.heap = heap;
        this.rows = rows;
    }

    /// Records [ElasticHeap#allocate(long, long)].
    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        MemorySegment block = heap.allocate(byteSize, byteAlignment);
        remember(block.address(), rows.allocate(byteSize, NO_ARENA, byteAlignment));
        return block;
    }

    /// Records [ElasticHeap#reallocate(MemorySegment, long)].
    public MemorySegment reallocate(MemorySegment block, long newByteSize) {
        return resize(block.address(), newByteSize, () -> heap.reallocate(block, newByteSize), MemorySegment::address);
    }

    /// Records [ElasticHeap#reallocate(MemorySegment, long, long)]. In the trace a block keeps its first alignment.
    public MemorySegment reallocate(MemorySegment block, long newByteSize, long byteAlignment) {
        return resize(
                block.address(),
                newByteSize,
                () -> heap.reallocate(block, newByteSize, byteAlignment),
                MemorySegment::address);
    }

    /// Records [ElasticHeap#free].
    public void free(MemorySegment block) {
        release(block.address(), () -> heap.free(block));
    }

    /// Records [ElasticHeap#allocateAddress(long)].
    public long allocateAddress(long byteSize) {
        long address = heap.allocateAddress(byteSize);
        remember(address, rows.allocate(byteSize, NO_ARENA, WORD_BYTES));
        return address;
    }

    /// Records [ElasticHeap#allocateAddress(long, long)].
    public long allocateAddress(long byteSize, long byteAlignment) {
        long address = heap.allocateAddress(byteSize, byteAlignment);
        remember(address, rows.allocate(byteSize, NO_ARENA, byteAlignment));
        return address;
    }

    /// Records [ElasticHeap#reallocateAddress(long, long)].
    public long reallocateAddress(long address, long newByteSize) {
        return resize(address, newByteSize, () -> heap.reallocateAddress(address, newByteSize), Long::longValue);
    }

    /// Records [ElasticHeap#reallocateAddress(long, long, long)]. In the trace a block keeps its first alignment.
    public long reallocateAddress(long address, long newByteSize, long byteAlignment) {
        return resize(
                address,
                newByteSize,
                () -> heap.reallocateAddress(address, newByteSize, byteAlignment),
                Long::longValue);
    }

    /// Records [ElasticHeap#freeAddress].
    public void freeAddress(long address) {
        release(address, () -> heap.freeAddress(address));
    }

    /// Closes the heap, and records a free of each block that was still live.
    @Override
    public void close() {
        try {
            heap.close();
        } finally {
            forgetAllIfClosed();
        }
    }

    private <T> T resize(long address, long sizeBytes, Supplier<T> call, ToLongFunction<T> addressOf) {
        Long id = ids.remove(address);
        T block;
        try {
            block = call.get();
        } catch (RuntimeException refused) {
            restore(address, id);
            throw refused;
        }
        if (id != null) {
            rows.reallocate(id, sizeBytes);
        }
        remember(addressOf.applyAsLong(block), id != null ? id : rows.allocate(sizeBytes, NO_ARENA, WORD_BYTES));
        return block;
    }

    private void release(long address, Runnable call) {
        Long id = ids.remove(address);
        try {
            call.run();
        } catch (RuntimeException refused) {
            restore(address, id);
            throw refused;
        }
        if (id != null) {
            rows.free(id);
        }
    }

    private void restore(long address, @Nullable Long id) {
        if (id != null) {
            remember(address, id);
        }
    }

    private void remember(long address, long id) {
        Long freedDirectly = ids.put(address, id);
        if (freedDirectly != null) {
            rows.free(freedDirectly);
        }
        // Another thread may have just closed the heap.
        forgetAllIfClosed();
    }

    private void forgetAllIfClosed() {
        if (heap.scope().isAlive()) {
            return;
        }
        for (Long address : List.copyOf(ids.keySet())) {
            Long id = ids.remove(address);
            if (id != null) {
                rows.free(id);
            }
        }
    }
}
