package dev.granule.netty;

import io.netty.buffer.ByteBuf;
import java.nio.ByteOrder;

/// Netty's own tests of a buffer once more, through the view that swaps bytes.
class NettyLittleEndianSuiteTest extends NettyBufferSuiteTest {
    @Override
    @SuppressWarnings("deprecation") // Programs still use the view.
    protected ByteBuf newBuffer(int capacity, int maxCapacity) {
        return super.newBuffer(capacity, maxCapacity).order(ByteOrder.LITTLE_ENDIAN);
    }
}
