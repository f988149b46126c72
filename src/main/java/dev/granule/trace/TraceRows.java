package dev.granule.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.FileWriter;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/// The CSV file of a trace. Each row names the thread that writes it. Thread-safe.
///
/// After a failure to write, and after [#close], rows are dropped.
final class TraceRows implements Closeable {
    private static final String HEADER = "operation,id,size,arena,alignment,thread\n";

    private final Path file;
    private final AtomicLong blockCount = new AtomicLong();

    /// It is held across writes to a file, so a virtual thread must be able to unmount while it waits.
    private final ReentrantLock lock = new ReentrantLock();

    /// Null once closed. The lock guards it and `failure`.
    private @Nullable Writer out;

    private @Nullable IOException failure;

    TraceRows(Path file) throws IOException {
        this.file = file;
        // A stream, because an interrupt of any recorded thread would close a channel.
        this.out = new BufferedWriter(new FileWriter(file.toFile(), UTF_8), 1 << 16);
        out.write(HEADER);
    }

    /// Returns the block's id. The arena is empty for a block that belongs to none.
    long allocate(long sizeBytes, String arena, long alignmentBytes) {
        long id = blockCount.incrementAndGet();
        append("allocate," + id + "," + sizeBytes + "," + arena + "," + alignmentBytes);
        return id;
    }

    void reallocate(long id, long sizeBytes) {
        append("reallocate," + id + "," + sizeBytes + ",,");
    }

    void free(long id) {
        append("free," + id + ",,,");
    }

    void closeArena(String arena) {
        append("close,,," + arena + ",");
    }

    @Override
    public void close() throws IOException {
        lock.lock();
        try (Writer closing = out) {
            out = null;
            if (closing != null && failure != null) {
                throw new IOException(file + ": the trace is incomplete: " + failure.getMessage(), failure);
            }
        } finally {
            lock.unlock();
        }
    }

    private void append(String fields) {
        String row = fields + "," + Thread.currentThread().threadId() + "\n";
        lock.lock();
        try {
            if (out != null && failure == null) {
                out.write(row);
            }
        } catch (IOException e) {
            failure = e;
        } finally {
            lock.unlock();
        }
    }
}
