package dev.granule.netty;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/// A heap for one test, which has to leave it intact and empty.
final class CheckedHeap implements AfterEachCallback {
    static final int LIMIT_BYTES = 64 << 20;

    final ElasticSpace space =
            ElasticSpace.builder().name("netty").commitLimit(LIMIT_BYTES).build();
    final ElasticHeap heap = space.newHeap();
    final GranuleByteBufAllocator allocator = new GranuleByteBufAllocator(heap);

    @Override
    public void afterEach(ExtensionContext context) {
        try (space;
                heap) {
            space.verify();
            assertThat(heap.liveBlockCount()).isZero();
        }
    }
}
