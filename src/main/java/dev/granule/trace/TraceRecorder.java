package dev.granule.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.FileWriter;
import java.io.IOException;
import java.io.Writer;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// Writes what wrapped arenas allocate to a CSV file, for `granule compare`. Thread-safe.
///
/// A failure to write never reaches the recorded program's allocations: recording stops, and [#close] throws. The
/// recorder needs no native access.
public final class TraceRecorder implements Closeable {
    private static final String HEADER = "operation,id,size,arena,alignment,thread\n";

    private final Path file;
    private final ReentrantLock lock = new ReentrantLock();
    private final AtomicLong arenaCount = new AtomicLong();

    /// Null once closed. The lock guards it and the fields below.
    private @Nullable Writer out;

    private @Nullable IOException failure;
    private long blockCount;

    private TraceRecorder(Path file, Writer out) {
        this.file = file;
        this.out = out;
    }

    /// Starts a trace, replacing any file there. The caller must close the recorder, which writes the last rows.
    ///
    /// @throws IOException if the file cannot be created
    public static TraceRecorder create(Path file) throws IOException {
        // A stream, because an interrupt of any recorded thread would close a channel.
        Writer out = new BufferedWriter(new FileWriter(file.toFile(), UTF_8), 1 << 16);
        out.write(HEADER);
        return new TraceRecorder(file, out);
    }

    /// An arena that records each allocation and then its own close, and otherwise is `arena`: it has the same
    /// scope, threading rules and exceptions, and closing it closes `arena`. It works on after the recorder is
    /// closed.
    ///
    /// The blocks of an arena that is closed directly, or is automatic, stay live in the trace.
    public Arena wrap(Arena arena) {
        return new RecordingArena(Objects.requireNonNull(arena, "arena"), arenaCount.incrementAndGet());
    }

    /// Ends the trace. Closing again does no harm.
    ///
    /// @throws IOException if any row could not be written; the rows before it are in the file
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

    private void append(Supplier<String> row) {
        lock.lock();
        try {
            if (out != null && failure == null) {
                out.write(row.get() + "," + Thread.currentThread().threadId() + "\n");
            }
        } catch (IOException e) {
            failure = e;
        } finally {
            lock.unlock();
        }
    }

    private final class RecordingArena implements Arena {
        private final Arena arena;
        private final long number;

        RecordingArena(Arena arena, long number) {
            this.arena = arena;
            this.number = number;
        }

        @Override
        public MemorySegment allocate(long byteSize, long byteAlignment) {
            MemorySegment block = arena.allocate(byteSize, byteAlignment);
            append(() -> "allocate," + ++blockCount + "," + byteSize + "," + number + "," + byteAlignment);
            // If another thread has just closed the arena, this row may have come after that one.
            if (!arena.scope().isAlive()) {
                recordClose();
            }
            return block;
        }

        @Override
        public MemorySegment.Scope scope() {
            return arena.scope();
        }

        @Override
        public void close() {
            try {
                arena.close();
            } finally {
                // A cleanup action that throws does not keep the arena open.
                if (!arena.scope().isAlive()) {
                    recordClose();
                }
            }
        }

        private void recordClose() {
            append(() -> "close,,," + number + ",");
        }
    }
}
