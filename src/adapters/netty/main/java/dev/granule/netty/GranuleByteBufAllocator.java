package dev.granule.netty;

import dev.granule.arena.ElasticHeap;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocatorMetric;
import io.netty.buffer.ByteBufAllocatorMetricProvider;

/// A Netty allocator whose direct buffers are blocks of an [ElasticHeap], so that their memory goes back to the
/// operating system after a burst. Thread-safe; a buffer may be released on any thread.
///
/// A request that the heap refuses throws [OutOfMemoryError], whose cause is the `MemoryLimitException`; a buffer
/// that could not grow is unchanged. A released buffer throws `IllegalReferenceCountException` for good, as buffer
/// objects are never recycled. Buffers on the Java heap come from a pool of Netty's.
///
/// The caller owns the heap, and closes it once the event loops have ended. Buffers then throw
/// [IllegalStateException].
public final class GranuleByteBufAllocator extends AbstractByteBufAllocator implements ByteBufAllocatorMetricProvider {
    private final HeapBlocks blocks;
    private final ArrayPool arrays = new ArrayPool(this);
    private final ByteBufAllocatorMetric metric = new Metric();

    /// An allocator whose `buffer()` methods give direct buffers.
    public GranuleByteBufAllocator(ElasticHeap heap) {
        this(heap, true);
    }

    /// An allocator whose `buffer()` methods give direct buffers only if `preferDirect` is set.
    public GranuleByteBufAllocator(ElasticHeap heap, boolean preferDirect) {
        super(preferDirect);
        this.blocks = new HeapBlocks(heap);
    }

    /// True, which tells the transports that a direct buffer is cheap.
    @Override
    public boolean isDirectBufferPooled() {
        return true;
    }

    /// Its direct memory is [ElasticHeap#usedBytes], which includes what others have allocated there.
    /// Reading it stops the heap for a moment: it suits a scrape, and is too dear for each request.
    @Override
    public ByteBufAllocatorMetric metric() {
        return metric;
    }

    @Override
    protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
        return toLeakAwareBuffer(new BlockByteBuf(this, blocks, initialCapacity, maxCapacity));
    }

    @Override
    protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
        return arrays.heapBuffer(initialCapacity, maxCapacity);
    }

    private final class Metric implements ByteBufAllocatorMetric {
        @Override
        public long usedHeapMemory() {
            return arrays.metric().usedHeapMemory();
        }

        @Override
        public long usedDirectMemory() {
            return blocks.usedBytes();
        }

        @Override
        public String toString() {
            return "usedHeapMemory: " + usedHeapMemory() + "; usedDirectMemory: " + usedDirectMemory();
        }
    }
}
