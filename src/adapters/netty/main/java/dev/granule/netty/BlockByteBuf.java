package dev.granule.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/// A buffer that owns one block of a heap: it allocates, resizes and frees it.
///
/// The segment starts at the block and is as long as the capacity.
final class BlockByteBuf extends SegmentByteBuf {
    private final ByteBufAllocator allocator;
    private final HeapBlocks blocks;

    BlockByteBuf(ByteBufAllocator allocator, HeapBlocks blocks, int capacity, int maxCapacity) {
        super(blocks.allocate(capacity), maxCapacity);
        this.allocator = allocator;
        this.blocks = blocks;
    }

    @Override
    public ByteBufAllocator alloc() {
        return allocator;
    }

    @Override
    public ByteBuf capacity(int newCapacity) {
        checkNewCapacity(newCapacity);
        if (newCapacity != capacity()) {
            replaceSegment(blocks.reallocate(segment(), newCapacity));
            trimIndicesToCapacity(newCapacity);
        }
        return this;
    }

    @Override
    protected void deallocate() {
        blocks.free(segment());
    }
}
