package dev.granule.tools.cli;

import com.github.luben.zstd.ZstdInputStream;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.zip.GZIPInputStream;

/// The bytes of an input, decompressed if they begin as gzip or zstd do. Failures name the input.
final class ByteSource extends InputStream {
    private static final int BUFFER_BYTES = 1 << 16;

    private final String name;
    private final boolean mayBeCutOff;
    private final Counter counter;
    private final InputStream content;
    private boolean cutOff;

    ByteSource(String name, InputStream raw, boolean mayBeCutOff) throws IOException {
        this.name = name;
        this.mayBeCutOff = mayBeCutOff;
        this.counter = new Counter(raw);
        try {
            this.content = decompress(new BufferedInputStream(counter, BUFFER_BYTES));
        } catch (IOException e) {
            throw unreadable(name, e);
        }
    }

    /// Whether `in`, which must support marks, begins with these bytes. Nothing is consumed.
    static boolean startsWith(InputStream in, int... bytes) throws IOException {
        in.mark(bytes.length);
        boolean same = true;
        for (int expected : bytes) {
            same = same && in.read() == expected;
        }
        in.reset();
        return same;
    }

    /// Counted before decompression.
    long consumedBytes() {
        return counter.bytes;
    }

    /// Whether the compressed data stopped before its end mark.
    boolean isCutOff() {
        return cutOff;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return readNBytes(one, 0, 1) == 1 ? one[0] & 0xFF : -1;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        try {
            return cutOff ? -1 : content.read(target, offset, length);
        } catch (IOException | RuntimeException e) {
            if (mayBeCutOff && isEarlyEnd(e)) {
                cutOff = true;
                return -1;
            }
            throw unreadable(name, e);
        }
    }

    @Override
    public void close() throws IOException {
        content.close();
    }

    private static InputStream decompress(InputStream in) throws IOException {
        if (startsWith(in, 0x1F, 0x8B)) {
            return new GZIPInputStream(in, BUFFER_BYTES);
        }
        return startsWith(in, 0x28, 0xB5, 0x2F, 0xFD) ? new ZstdInputStream(in) : in;
    }

    private static boolean isEarlyEnd(Exception failure) {
        return failure instanceof EOFException
                || String.valueOf(failure.getMessage()).toLowerCase(Locale.ROOT).contains("truncated");
    }

    private static IOException unreadable(String name, Exception failure) {
        String cause = isEarlyEnd(failure) ? "the compressed data is cut off" : "cannot read: " + failure.getMessage();
        return new IOException(name + ": " + cause, failure);
    }

    private static final class Counter extends FilterInputStream {
        long bytes;

        Counter(InputStream in) {
            super(in);
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            int count = in.read(target, offset, length);
            bytes += Math.max(count, 0);
            return count;
        }

        /// A channel's stream answers by seeking, which fails on a named pipe.
        @Override
        public int available() {
            return 0;
        }
    }
}
