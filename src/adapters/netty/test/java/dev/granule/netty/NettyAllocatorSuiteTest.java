package dev.granule.netty;

import io.netty.buffer.AbstractByteBufAllocatorTest;
import io.netty.buffer.PooledByteBufAllocator;
import org.junit.jupiter.api.Disabled;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/// Netty's own tests of an allocator.
@SuppressWarnings("JUnitMethodInvoked") // An override calls the test that it stands for.
class NettyAllocatorSuiteTest extends AbstractByteBufAllocatorTest<GranuleByteBufAllocator> {
    @RegisterExtension
    final CheckedHeap checked = new CheckedHeap();

    /// Direct memory is counted by the block, and arrays by the chunk of Netty's pool that they lie in.
    private long arrayChunkBytes;

    @Override
    protected GranuleByteBufAllocator newAllocator(boolean preferDirect) {
        return new GranuleByteBufAllocator(checked.heap, preferDirect);
    }

    @Override
    protected GranuleByteBufAllocator newUnpooledAllocator() {
        return checked.allocator;
    }

    @Override
    protected long expectedUsedMemory(GranuleByteBufAllocator allocator, int capacity) {
        return Math.max(capacity, arrayChunkBytes);
    }

    @Override
    protected long expectedUsedMemoryAfterRelease(GranuleByteBufAllocator allocator, int capacity) {
        return arrayChunkBytes;
    }

    @Test
    @Override
    public void testUsedHeapMemory() {
        arrayChunkBytes = PooledByteBufAllocator.DEFAULT.metric().chunkSize();
        super.testUsedHeapMemory();
    }

    @Test
    @Override
    @Disabled("It demands that buffers be instances of Netty's own unpooled classes.")
    public void testUnsafeHeapBufferAndUnsafeDirectBuffer() {
        super.testUnsafeHeapBufferAndUnsafeDirectBuffer();
    }
}
