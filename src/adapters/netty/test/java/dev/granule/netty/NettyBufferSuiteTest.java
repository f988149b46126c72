package dev.granule.netty;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import io.netty.buffer.AbstractByteBufTest;
import io.netty.buffer.ByteBuf;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;

/// Netty's own tests of a buffer, with no exclusions. Some of them do not release, so the heap need not end empty.
@Tag("long")
class NettyBufferSuiteTest extends AbstractByteBufTest {
    private static ElasticHeap heap;
    private static GranuleByteBufAllocator allocator;

    @BeforeAll
    static void openHeap() {
        heap = ElasticSpace.global().newHeap();
        allocator = new GranuleByteBufAllocator(heap);
    }

    @AfterAll
    static void closeHeap() {
        ElasticSpace.global().verify();
        heap.close();
    }

    @Override
    protected ByteBuf newBuffer(int capacity, int maxCapacity) {
        return allocator.directBuffer(capacity, maxCapacity);
    }
}
