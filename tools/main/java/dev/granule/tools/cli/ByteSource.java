package dev.granule.tools.cli;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.zip.GZIPInputStream;

/// The bytes of a file or, for the path `-`, of standard input; decompressed if they begin as gzip or zstd do. Failures
/// name the input. Not thread-safe.
public final class ByteSource extends InputStream {
    private static final int BUFFER_BYTES = 1 << 16;

    private final String name;
    private final long sizeBytes;
    private final boolean mayBeCutOff;
    private final Counter counter;
    private final InputStream content;

    /// Bytes that [#startsWith] has read, and that come before the rest of `content`.
    private ByteBuffer peeked = ByteBuffer.allocate(0);

    private boolean cutOff;

    private ByteSource(String name, InputStream raw, long sizeBytes, boolean mayBeCutOff) throws IOException {
        this.name = name;
        this.sizeBytes = sizeBytes;
        this.mayBeCutOff = mayBeCutOff;
        this.counter = new Counter(raw);
        try {
            this.content = decompress(new BufferedInputStream(counter, BUFFER_BYTES));
        } catch (IOException e) {
            throw unreadable(name, e);
        }
    }

    /// Opens a log, whose compressed data may [stop early][#isCutOff].
    public static ByteSource openLog(Path path) throws IOException {
        return open(path, true);
    }

    static ByteSource open(Path path, boolean mayBeCutOff) throws IOException {
        if (path.toString().equals("-")) {
            InputStream unowned = new FilterInputStream(System.in) {
                @Override
                public void close() {}
            };
            return new ByteSource("standard input", unowned, 0, mayBeCutOff);
        }
        if (Files.isDirectory(path)) {
            throw new BadInputException(path + ": is a folder, not a file");
        }
        InputStream raw = Files.newInputStream(path);
        try {
            return new ByteSource(path.toString(), raw, Files.size(path), mayBeCutOff);
        } catch (IOException e) {
            raw.close();
            throw e;
        }
    }

    /// The path as the user gave it, or `standard input`.
    public String name() {
        return name;
    }

    /// Whether the content begins with these bytes. Ask once, before reading; nothing is consumed.
    public boolean startsWith(int... bytes) throws IOException {
        byte[] head = readNBytes(bytes.length);
        peeked = ByteBuffer.wrap(head);
        return startsWith(new ByteArrayInputStream(head), bytes);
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

    /// How much has been read, from 0 to 1; NaN if the size is unknown.
    double fractionRead() {
        return sizeBytes > 0 ? (double) counter.bytes / sizeBytes : Double.NaN;
    }

    boolean isLog() {
        return mayBeCutOff;
    }

    /// Whether the compressed data stopped before its end mark.
    public boolean isCutOff() {
        return cutOff;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return readNBytes(one, 0, 1) == 1 ? one[0] & 0xFF : -1;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        if (peeked.hasRemaining()) {
            int count = Math.min(length, peeked.remaining());
            peeked.get(target, offset, count);
            return count;
        }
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
        return ZstdFrames.begin(in) ? ZstdFrames.decompress(in) : in;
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
