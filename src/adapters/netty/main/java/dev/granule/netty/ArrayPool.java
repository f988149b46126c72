package dev.granule.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;

/// Netty's pool, for buffers on the Java heap alone. The JDK's TLS engine and the codecs ask for many of those.
///
/// Such a buffer names this pool as its `alloc()`, so direct buffers that are asked of it go to the owner.
final class ArrayPool extends PooledByteBufAllocator {
    private final ByteBufAllocator owner;

    ArrayPool(ByteBufAllocator owner) {
        super(
                false,
                defaultNumHeapArena(),
                0,
                defaultPageSize(),
                defaultMaxOrder(),
                defaultSmallCacheSize(),
                defaultNormalCacheSize(),
                defaultUseCacheForAllThreads());
        this.owner = owner;
    }

    @Override
    public boolean isDirectBufferPooled() {
        return true;
    }

    @Override
    protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
        return owner.directBuffer(initialCapacity, maxCapacity);
    }
}
