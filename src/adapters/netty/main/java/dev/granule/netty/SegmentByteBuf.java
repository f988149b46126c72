package dev.granule.netty;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;
import static java.nio.ByteOrder.BIG_ENDIAN;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import io.netty.buffer.AbstractReferenceCountedByteBuf;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;
import org.jspecify.annotations.Nullable;

/// Reads and writes a native segment as a direct buffer. A subclass owns the memory.
///
/// All access goes through the segment, with or without `Unsafe`, so the JDK checks its bounds and its scope. Reading
/// by index changes no field, which lets threads read at once, as Netty's own buffers do.
abstract class SegmentByteBuf extends AbstractReferenceCountedByteBuf {
    private static final ValueLayout.OfShort SHORT_BE = JAVA_SHORT_UNALIGNED.withOrder(BIG_ENDIAN);
    private static final ValueLayout.OfShort SHORT_LE = JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
    private static final ValueLayout.OfInt INT_BE = JAVA_INT_UNALIGNED.withOrder(BIG_ENDIAN);
    private static final ValueLayout.OfInt INT_LE = JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
    private static final ValueLayout.OfLong LONG_BE = JAVA_LONG_UNALIGNED.withOrder(BIG_ENDIAN);
    private static final ValueLayout.OfLong LONG_LE = JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

    /// Streams take arrays; this bounds the one that a transfer goes through.
    private static final int STREAM_STEP_BYTES = 8192;

    /// The JDK makes no longer `ByteBuffer`, though a buffer that keeps growing ends at `Integer.MAX_VALUE`.
    private static final int MAX_VIEW_BYTES = Integer.MAX_VALUE - 8;

    private MemorySegment segment;

    /// The whole segment, for [#internalNioBuffer]. It is made on first use, as the native transports never ask.
    private @Nullable ByteBuffer sharedView;

    SegmentByteBuf(MemorySegment segment, int maxCapacity) {
        super(maxCapacity);
        this.segment = segment;
    }

    final MemorySegment segment() {
        return segment;
    }

    final void replaceSegment(MemorySegment replacement) {
        segment = replacement;
        sharedView = null;
    }

    @Override
    public int capacity() {
        return (int) segment.byteSize();
    }

    @SuppressWarnings("deprecation") // Deprecated, but abstract.
    @Override
    public ByteOrder order() {
        return BIG_ENDIAN;
    }

    @Override
    public @Nullable ByteBuf unwrap() {
        return null;
    }

    @Override
    public boolean isDirect() {
        return true;
    }

    @Override
    public boolean isContiguous() {
        return true;
    }

    @Override
    public boolean hasArray() {
        return false;
    }

    @Override
    public byte[] array() {
        throw new UnsupportedOperationException("a direct buffer has no array");
    }

    @Override
    public int arrayOffset() {
        throw new UnsupportedOperationException("a direct buffer has no array");
    }

    @Override
    public boolean hasMemoryAddress() {
        return true;
    }

    /// The native transports hand this to the kernel, past the JDK's check of the scope.
    @Override
    public long memoryAddress() {
        ensureAccessible();
        if (!segment.scope().isAlive()) {
            throw new IllegalStateException("the heap of this buffer is closed");
        }
        return segment.address();
    }

    @Override
    public int nioBufferCount() {
        return 1;
    }

    @Override
    public ByteBuffer nioBuffer(int index, int length) {
        checkIndex(index, length);
        return segment.asSlice(index, length).asByteBuffer();
    }

    @Override
    public ByteBuffer[] nioBuffers(int index, int length) {
        return new ByteBuffer[] {nioBuffer(index, length)};
    }

    @Override
    public ByteBuffer internalNioBuffer(int index, int length) {
        if (capacity() > MAX_VIEW_BYTES) {
            return nioBuffer(index, length);
        }
        checkIndex(index, length);
        ByteBuffer view = sharedView;
        if (view == null) {
            view = segment.asByteBuffer();
            sharedView = view;
        }
        return view.limit(index + length).position(index);
    }

    @Override
    public ByteBuf copy(int index, int length) {
        checkIndex(index, length);
        return alloc().directBuffer(length, maxCapacity()).writeBytes(this, index, length);
    }

    @Override
    public ByteBuf getBytes(int index, ByteBuf target, int targetIndex, int length) {
        checkDstIndex(index, length, targetIndex, target.capacity());
        if (target.hasArray()) {
            return getBytes(index, target.array(), target.arrayOffset() + targetIndex, length);
        }
        if (target instanceof SegmentByteBuf other) {
            other.setBytes(targetIndex, this, index, length);
        } else {
            target.setBytes(targetIndex, nioBuffer(index, length));
        }
        return this;
    }

    @Override
    public ByteBuf setBytes(int index, ByteBuf source, int sourceIndex, int length) {
        checkSrcIndex(index, length, sourceIndex, source.capacity());
        if (source.hasArray()) {
            return setBytes(index, source.array(), source.arrayOffset() + sourceIndex, length);
        }
        if (source instanceof SegmentByteBuf other) {
            other.ensureAccessible();
            MemorySegment.copy(other.segment, sourceIndex, segment, index, length);
        } else {
            source.getBytes(sourceIndex, nioBuffer(index, length));
        }
        return this;
    }

    @Override
    public ByteBuf getBytes(int index, byte[] target, int targetIndex, int length) {
        checkDstIndex(index, length, targetIndex, target.length);
        MemorySegment.copy(segment, JAVA_BYTE, index, target, targetIndex, length);
        return this;
    }

    @Override
    public ByteBuf setBytes(int index, byte[] source, int sourceIndex, int length) {
        checkSrcIndex(index, length, sourceIndex, source.length);
        MemorySegment.copy(source, sourceIndex, segment, JAVA_BYTE, index, length);
        return this;
    }

    @Override
    public ByteBuf getBytes(int index, ByteBuffer target) {
        target.put(nioBuffer(index, target.remaining()));
        return this;
    }

    @Override
    public ByteBuf setBytes(int index, ByteBuffer source) {
        nioBuffer(index, source.remaining()).put(source);
        return this;
    }

    @Override
    public ByteBuf getBytes(int index, OutputStream out, int length) throws IOException {
        ByteBuffer rest = nioBuffer(index, length);
        byte[] step = new byte[Math.min(length, STREAM_STEP_BYTES)];
        while (rest.hasRemaining()) {
            int count = Math.min(rest.remaining(), step.length);
            rest.get(step, 0, count);
            out.write(step, 0, count);
        }
        return this;
    }

    /// Reads once, and for the whole length: callers count on getting all that the stream has ready.
    @Override
    public int setBytes(int index, InputStream in, int length) throws IOException {
        checkIndex(index, length);
        byte[] bytes = new byte[length];
        int count = in.read(bytes, 0, length);
        if (count > 0) {
            setBytes(index, bytes, 0, count);
        }
        return count;
    }

    @Override
    public int getBytes(int index, GatheringByteChannel out, int length) throws IOException {
        ByteBuffer bytes = nioBuffer(index, length);
        return length == 0 ? 0 : out.write(bytes);
    }

    @Override
    public int getBytes(int index, FileChannel out, long position, int length) throws IOException {
        ByteBuffer bytes = nioBuffer(index, length);
        return length == 0 ? 0 : out.write(bytes, position);
    }

    @Override
    public int setBytes(int index, ScatteringByteChannel in, int length) throws IOException {
        try {
            return in.read(internalNioBuffer(index, length));
        } catch (ClosedChannelException endOfInput) {
            return -1;
        }
    }

    @Override
    public int setBytes(int index, FileChannel in, long position, int length) throws IOException {
        try {
            return in.read(internalNioBuffer(index, length), position);
        } catch (ClosedChannelException endOfInput) {
            return -1;
        }
    }

    @Override
    protected byte _getByte(int index) {
        return segment.get(JAVA_BYTE, index);
    }

    @Override
    protected void _setByte(int index, int value) {
        segment.set(JAVA_BYTE, index, (byte) value);
    }

    @Override
    protected short _getShort(int index) {
        return segment.get(SHORT_BE, index);
    }

    @Override
    protected void _setShort(int index, int value) {
        segment.set(SHORT_BE, index, (short) value);
    }

    @Override
    protected short _getShortLE(int index) {
        return segment.get(SHORT_LE, index);
    }

    @Override
    protected void _setShortLE(int index, int value) {
        segment.set(SHORT_LE, index, (short) value);
    }

    @Override
    protected int _getInt(int index) {
        return segment.get(INT_BE, index);
    }

    @Override
    protected void _setInt(int index, int value) {
        segment.set(INT_BE, index, value);
    }

    @Override
    protected int _getIntLE(int index) {
        return segment.get(INT_LE, index);
    }

    @Override
    protected void _setIntLE(int index, int value) {
        segment.set(INT_LE, index, value);
    }

    @Override
    protected long _getLong(int index) {
        return segment.get(LONG_BE, index);
    }

    @Override
    protected void _setLong(int index, long value) {
        segment.set(LONG_BE, index, value);
    }

    @Override
    protected long _getLongLE(int index) {
        return segment.get(LONG_LE, index);
    }

    @Override
    protected void _setLongLE(int index, long value) {
        segment.set(LONG_LE, index, value);
    }

    @Override
    protected int _getUnsignedMedium(int index) {
        return Short.toUnsignedInt(_getShort(index)) << 8 | Byte.toUnsignedInt(_getByte(index + 2));
    }

    @Override
    protected int _getUnsignedMediumLE(int index) {
        return Short.toUnsignedInt(_getShortLE(index)) | Byte.toUnsignedInt(_getByte(index + 2)) << 16;
    }

    @Override
    protected void _setMedium(int index, int value) {
        _setShort(index, value >>> 8);
        _setByte(index + 2, value);
    }

    @Override
    protected void _setMediumLE(int index, int value) {
        _setShortLE(index, value);
        _setByte(index + 2, value >>> 16);
    }
}
