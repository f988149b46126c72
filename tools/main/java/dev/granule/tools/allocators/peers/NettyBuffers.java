package dev.granule.tools.allocators.peers;

import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Numbered;
import dev.granule.tools.allocators.Padding;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.util.Optional;
import org.agrona.BitUtil;

/// Netty's adaptive allocator, with the thread-local magazines that it gives to its event loops.
final class NettyBuffers implements Allocator {
    private final AdaptiveByteBufAllocator allocator;
    private final Numbered<ByteBuf> buffers = new Numbered<>();
    private boolean padded;

    NettyBuffers() {
        this(new AdaptiveByteBufAllocator(true, true));
    }

    private NettyBuffers(AdaptiveByteBufAllocator allocator) {
        this.allocator = allocator;
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        long paddingBytes = alignmentBytes > Long.BYTES ? alignmentBytes : 0;
        if (sizeBytes + paddingBytes > Integer.MAX_VALUE) {
            throw new IllegalArgumentException("a ByteBuf holds less than 2 GiB, and the trace asks for " + sizeBytes);
        }
        if (paddingBytes > 0 && !padded) {
            padded = true;
        }
        ByteBuf buffer = allocator.directBuffer((int) (sizeBytes + paddingBytes));
        buffers.put(block, buffer);
        return paddingBytes > 0 ? BitUtil.align(buffer.memoryAddress(), alignmentBytes) : buffer.memoryAddress();
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        buffers.remove(block).release();
    }

    @Override
    public boolean canReallocate() {
        return true;
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        ByteBuf buffer = buffers.get(block);
        if (alignmentBytes <= Long.BYTES && sizeBytes <= Integer.MAX_VALUE) {
            return buffer.capacity((int) sizeBytes).memoryAddress();
        }
        long moved = allocate(arena, block, sizeBytes, alignmentBytes);
        RawMemory.copy(address, moved, Math.min(oldSizeBytes, sizeBytes));
        buffer.release();
        return moved;
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        buffers.reserve(blockCount);
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new NettyBuffers(allocator));
    }

    @Override
    public String note() {
        return padded ? Padding.NOTE : "";
    }
}
